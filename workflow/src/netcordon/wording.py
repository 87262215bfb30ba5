"""Numbers and lists as they read in a sentence."""

import math
from collections.abc import Iterable, Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal
from typing import Any, Literal, NamedTuple, TypeAlias

Summary: TypeAlias = Mapping[str, Any]  # as in summary.json
Facts: TypeAlias = list[tuple[str, str]]  # a name, and what is said of it, if anything


class Tile(NamedTuple):
    """A figure at the top of a page, with what it is, and whether it is "good" or "bad"."""

    figure: str
    meaning: str
    tone: Literal["good", "bad", ""] = ""


def shown(value: float, digits: int = 4) -> str:
    """To `digits` significant digits, but never fewer than the whole units: −0.1065, 14,339."""
    if math.isnan(value):
        return "none"
    text = f"{value + 0.0:.{digits}g}"
    if 10 ** (digits - 1) <= abs(value) < 1e15:
        text = f"{value:,.0f}"
    elif 1e-7 <= abs(value) < 1e15:
        text = f"{Decimal(text):,f}"
    return text.replace("-", "−")


def shown_bound(value: float, digits: int = 6, *, upper: bool) -> str:
    """As `shown`, but rounded outwards, so that a bound stays true as it is printed."""
    if not math.isfinite(value):
        return shown(value)
    exact = Decimal(f"{value:.13g}")
    place = exact.adjusted() - digits + 1
    step = Decimal(1).scaleb(min(place, 0) if abs(value) < 1e15 else place)
    return shown(float(exact.quantize(step, ROUND_CEILING if upper else ROUND_FLOOR)), digits)


def at_most(cases: float) -> str:
    return shown_bound(cases, 4, upper=True)


def percent(share: float) -> str:
    """To a tenth of a per cent, without rounding a near miss up to the whole."""
    if 0.9995 <= share < 1 - 1e-6:
        return "over 99.9%"
    return f"{share:z.1%}".replace("-", "−")


def listed(items: Iterable[str]) -> str:
    """Join as in "a, b and c"."""
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def change(share: float) -> str:
    """A relative change with its sign, to two digits: −80%, +5.2%."""
    return f"{'+' * (share > 0)}{shown(100 * share, 3 if -1 < share < -0.99 else 2)}%"
