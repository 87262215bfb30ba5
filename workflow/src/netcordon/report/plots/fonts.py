"""Finding the fonts that figures are asked to use."""

import difflib
from collections.abc import Sequence
from contextlib import suppress

from matplotlib.font_manager import FontProperties, findfont, findSystemFonts, fontManager

from netcordon.errors import InputError

FALLBACK = "DejaVu Sans"  # ships with matplotlib, so every machine draws the same


def installed_fonts(names: Sequence[str]) -> list[str]:
    """Return these font families as the system spells them. Raises InputError if one is missing."""
    if not {name.lower() for name in names} <= _families().keys():
        _add_new_fonts()
    families = _families()
    for name in names:
        if name.lower() not in families:
            close = difflib.get_close_matches(name.lower(), families, n=1, cutoff=0.7)
            advice = "`fc-list : family` lists those that are."
            advice = f"Did you mean '{families[close[0]]}'?" if close else advice
            raise InputError(f"the font '{name}' is not installed. {advice}")
    return [families[name.lower()] for name in names]


def is_truetype(family: str) -> bool:
    """Whether the font has TrueType outlines, the only kind that matplotlib can embed whole."""
    with open(findfont(FontProperties(family=[family])), "rb") as file:  # noqa: PTH123
        header = file.read(16)
        if header.startswith(b"ttcf"):  # a collection, which points to its first font
            file.seek(int.from_bytes(header[12:]))
            header = file.read(4)
    return not header.startswith(b"OTTO")


def _families() -> dict[str, str]:
    return {font.name.lower(): font.name for font in fontManager.ttflist}


def _add_new_fonts() -> None:
    """Matplotlib lists the fonts once, and so misses any that were installed since."""
    for file in sorted(set(findSystemFonts()) - {font.fname for font in fontManager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):  # not every font file can be drawn
            fontManager.addfont(file)
