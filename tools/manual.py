"""Reading and rewriting the parts of the README and docs/ that come from results."""

import difflib
import re
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

from PIL import Image

from netcordon.errors import InputError
from netcordon.io.files import atomic_path

BEGIN, END = "<!-- results:begin -->", "<!-- results:end -->"
_NUMBER = r"[−-]?\d+(?:[.,]\d+)*%?"
_NAMED_NUMBER = re.compile(rf"({_NUMBER})<!--([\w.-]+)-->")
_NOT_PROSE = re.compile(r"<!--.*?-->|\]\(.*?\)|`.*?`|Figs?\. \d+")
_PICTURE_SCALE = 2 / 3
_PICTURE_BYTES = 400_000


def split_page(path: Path) -> tuple[str, str, str]:
    """A page's text up to its marked part, that part, and the rest."""
    text = path.read_text(encoding="utf-8") if path.is_file() else ""
    before, _, rest = text.partition(BEGIN)
    marked, end, after = rest.partition(END)
    if not end:
        raise InputError(f"{path}: needs the lines {BEGIN} and {END}, in that order.")
    return before + BEGIN, marked, END + after


def with_block(path: Path, block: str) -> str:
    """The page's text, with `block` as its marked part."""
    before, _, after = split_page(path)
    return f"{before}\n\n{block}\n\n{after}"


def changed_lines(path: Path, text: str) -> list[str]:
    """A diff from the page to `text`."""
    kept = path.read_text(encoding="utf-8").splitlines()
    return list(
        difflib.unified_diff(kept, text.splitlines(), str(path), "results", n=0, lineterm="")
    )


def with_numbers(
    path: Path, numbers: Mapping[str, str], given: Collection[str]
) -> tuple[str, list[str]]:
    """The page's text with every named number brought up to date, and a line for each that was not.

    A comment right behind a number names it: `163<!--calibrated.containment-->`. In the marked
    part, only the `given` numbers may go without a name, so that no result escapes the check.
    """
    before, marked, after = split_page(path)
    first, last = before.count("\n") + 1, (before + marked).count("\n") + 1
    lines, stale = [], []
    for place, line in enumerate((before + marked + after).split("\n"), 1):
        for quoted, name in _NAMED_NUMBER.findall(line):
            if name not in numbers:
                raise InputError(f"{path}, line {place}: this run has no number named '{name}'.")
            if quoted != numbers[name]:
                stale.append(f"{path}, line {place}: {name} is {numbers[name]}, not {quoted}.")
        prose = _NOT_PROSE.sub("", _NAMED_NUMBER.sub("", line)) if first <= place <= last else ""
        for number in re.findall(_NUMBER, prose):
            if number not in given:
                raise InputError(
                    f"{path}, line {place}: {number} has no name, so it cannot be checked. Write "
                    f"it as {number}<!--NAME-->, with a name from tools/quoted.py."
                )
        lines.append(_NAMED_NUMBER.sub(lambda hit: f"{numbers[hit[2]]}<!--{hit[2]}-->", line))
    return "\n".join(lines), stale


def picture_copy(png: Path) -> Path:
    """Where the docs keep their copy of a figure."""
    return Path("docs/images", png.name)


def copy_pictures(pngs: Iterable[Path]) -> None:
    """Copy figures at screen size, and with a palette if they would be too large to keep in git."""
    for png in pngs:
        with Image.open(png) as original, atomic_path(picture_copy(png)) as scratch:
            width, height = (round(_PICTURE_SCALE * side) for side in original.size)
            picture = original.convert("RGB").resize((width, height), Image.Resampling.LANCZOS)
            picture.save(scratch)
            if scratch.stat().st_size > _PICTURE_BYTES:
                picture.quantize(method=Image.Quantize.MAXCOVERAGE).save(scratch)
