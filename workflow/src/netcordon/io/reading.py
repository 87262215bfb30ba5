"""One act of reading: what the user said, and what has been understood so far."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from netcordon.errors import InputError
from netcordon.io.report import ReadReport
from netcordon.spec import ReadOptions

_LONGEST_QUOTE = 60
_LONGEST_LIST = 12


@dataclass
class Reading:
    options: ReadOptions
    report: ReadReport
    guessed_encoding: bool = False
    short_lines: list[int] = field(default_factory=list)

    def error(self, cause: str, place: str = "") -> InputError:
        """An error that names the file and the place."""
        if self.guessed_encoding and not cause.isascii() and "--encoding" not in cause:
            cause += " The file is not UTF-8; if its text looks wrong here, give --encoding."
        return InputError(f"{self.report.origin}{', ' * bool(place)}{place}: {cause}")


def quoted(text: object) -> str:
    """A user's text, short and on one line, for a message."""
    whole = str(text)
    return repr(whole if len(whole) <= _LONGEST_QUOTE else whole[:_LONGEST_QUOTE] + "…")


def quoted_list(texts: Iterable[object]) -> str:
    items = list(texts)
    more = f" and {len(items) - _LONGEST_LIST:,} more" * (len(items) > _LONGEST_LIST)
    return ", ".join(map(quoted, items[:_LONGEST_LIST])) + more
