"""What every reader shares: the options, the report, the limits on size, and its errors."""

import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field

from netcordon.errors import InputError
from netcordon.io.advice import Question, Remedies
from netcordon.io.report import ReadReport, printable
from netcordon.spec import ReadOptions
from netcordon.spec.names import flag

LIMITS = {"bytes": 4 * 2**30, "rows": 10**8, "nodes": 5 * 10**7, "cells": 2 * 10**9}
_LONGEST_QUOTE = 60
_LONGEST_LIST = 12
# Warnings that say nothing about the data. The texts are openpyxl's.
_OF_THE_CODE = (DeprecationWarning, PendingDeprecationWarning, FutureWarning, ResourceWarning)
_OF_DECORATION = re.compile(
    "extension is not supported|no stylesheet|no default style|header or footer|Print area"
    "|Defined names|conditional formatting|DrawingML|image"
)


@dataclass
class Reading:
    """The state of reading one input. `sheet` is what `--sheet` names, until that is found.

    `aside` is added to every error, as it may be the cause of any.
    """

    options: ReadOptions
    report: ReadReport
    sheet: str | None = None
    aside: str = ""
    is_network: bool = True
    guessed_encoding: bool = False
    short_lines: list[int] = field(default_factory=list)

    def error(self, cause: str, place: str = "") -> InputError:
        """An error that names the file and the place."""
        if self.guessed_encoding and not cause.isascii() and "--encoding" not in cause:
            cause += " The file is not UTF-8; if its text looks wrong here, give --encoding."
        cause = f"{cause} {self.aside}".rstrip()
        return InputError(printable(f"{self.report.origin}{', ' * bool(place)}{place}: {cause}"))

    def ask(self, cause: str, remedies: Remedies, place: str = "") -> Question:
        """As `error`, with options to try. Those that work are added to the message."""
        question = Question(*self.error(cause, place).args)
        question.remedies = remedies
        return question

    def check_size(self, **counts: int) -> None:
        """Refuse an input with more of anything than `LIMITS` allows."""
        for things, count in counts.items():
            if count > LIMITS[things]:
                raise self.error(f"has {count:,} {things}, and the limit is {LIMITS[things]:,}.")

    def refuse_options(self, what: str, *names: str) -> None:
        for name in names:
            if getattr(self.options, name):
                raise self.error(f"is {what}, so {flag(name)} does not apply.")

    @contextmanager
    def library(self, what: str) -> Iterator[None]:
        """Around another library's reader. What it says of the data reaches the user."""
        try:
            with warnings.catch_warnings(record=True, action="always") as caught:
                yield
        except InputError:
            raise
        except (MemoryError, RecursionError):
            raise self.error("is too large, or too deeply nested, to be read here.") from None
        except Exception as error:
            # What it quotes may be binary.
            detail = re.split(r"""\bb?['"]|['"]""", str(error))[0].strip(": [")[:120]
            cause = f"is not {what}; it may be damaged or cut off"
            if isinstance(error, NotImplementedError):
                cause = "uses a feature that is not read. Unpack it, or save it in another way"
            raise self.error(f"{cause} ({detail or type(error).__name__}).") from None
        said = [str(w.message) for w in caught or () if not issubclass(w.category, _OF_THE_CODE)]
        if said := [text for text in dict.fromkeys(said) if not _OF_DECORATION.search(text)]:
            more = f" (and {len(said) - 1:,} more)" * (len(said) > 1)
            first = printable(said[0])[:200].rstrip(".")
            self.report.warn(f"Part of the file was not understood: {first}{more}.")

    def choose(self, names: Sequence[str], likely: Sequence[str], things: str) -> str:
        """The sheet, file or object that `--sheet` names, or else the only likely one."""
        if (wanted := self.sheet) is not None:
            key = wanted.strip().casefold()
            found = [name for name in names if name == wanted] or [
                name for name in names if key in (name.strip().casefold(), _last_part(name))
            ]
            if len(found) != 1:
                cause = f"has no single {quoted(wanted)} for --sheet. It holds the {things}"
                raise self.error(f"{cause} {quoted_list(names)}.")
            self.sheet = None
            return found[0]
        if len(likely) != 1:
            choices = [{"sheet": name} for name in (likely or names)[:_LONGEST_LIST]]
            cause = f"holds the {things} {quoted_list(likely or names)}."
            raise self.ask(cause, {"To choose one": choices})
        if others := [name for name in names if name != likely[0]]:
            self.report.note(
                f"Read {quoted(likely[0])}, and not {quoted_list(others)} (--sheet chooses)."
            )
        return likely[0]


def _last_part(name: str) -> str:
    return name.rpartition("/")[2].casefold()


def quoted(text: object) -> str:
    """A user's text, short and on one line, for a message."""
    whole = str(text)
    return repr(whole if len(whole) <= _LONGEST_QUOTE else whole[:_LONGEST_QUOTE] + "…")


def quoted_list(texts: Iterable[object]) -> str:
    items = list(texts)
    more = f" and {len(items) - _LONGEST_LIST:,} more" * (len(items) > _LONGEST_LIST)
    return ", ".join(map(quoted, items[:_LONGEST_LIST])) + more
