"""Labels that do not match, each with the one that it was likeliest meant to be."""

import difflib
from collections.abc import Iterable
from itertools import islice

_TRIED, _SHOWN, _SEARCHED = 6, 3, 20_000


def nearest_pairs(labels: Iterable[object], others: Iterable[object]) -> str:
    """A sentence that pairs the first few labels with the nearest of the others, if any is near."""
    known = {str(other).casefold(): str(other) for other in islice(others, _SEARCHED)}
    pairs = []
    for label in map(str, islice(labels, _TRIED)):
        key = label.casefold()
        around = [k for k in known if min(len(k), len(key)) > 2 and (key in k or k in key)]
        if near := difflib.get_close_matches(key, around or known, 1, 0 if around else 0.6):
            pairs.append(f"to {label[:60]!r} is {known[near[0]][:60]!r}")
    return f" The nearest {', and '.join(pairs[:_SHOWN])}." if pairs else ""
