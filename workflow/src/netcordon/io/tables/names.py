"""The names that people give to the columns of an edge table."""

import re
import unicodedata
from collections.abc import Sequence

_PAIRS = """
    source:target source:destination source:dest source:sink origin:destination origin:dest
    orig:dest ori:des ori:dest org:dst from:to src:dst src:dest src:tgt src:trg src:tar
    departure:arrival dep:arr depart:arrive start:end start:stop sender:receiver sender:recipient
    infector:infectee exporter:importer home:work residence:workplace ego:alter pickup:dropoff
    pu:do von:nach quelle:ziel start:ziel herkunft:ziel origine:destination depart:arrivee
    origen:destino origem:destino origine:destinazione van:naar herkomst:bestemming
"""
# These could be anything else too, so they count only where no pair above is found.
_WEAK_PAIRS = "o:d h:w u:v i:j a:b x:y 1:2 s:t"
_WEIGHTS = """
    weight weights wt w value values flow flows count counts passengers pax seats trips flights
    traffic volume commuters workers travellers travelers migrants movements contacts frequency
    freq strength capacity amount total n gewicht anzahl poids flux peso valor viajes
"""
_NO_WEIGHTS = """
    distance dist length km miles lat latitude lon lng long longitude cost price fare layer type
    class sign stops
"""
_TIMES = "year month quarter week day date time timestamp ts t hour"
_IDENTIFIERS = "id key index idx unnamed label name code fips geoid no nr row"

PAIRS, WEAK_PAIRS = (
    [tuple(pair.split(":")) for pair in pairs.split()] for pairs in (_PAIRS, _WEAK_PAIRS)
)
SOURCES, TARGETS = ({pair[end] for pair in PAIRS} for end in (0, 1))
WEIGHTS, TIMES, IDENTIFIERS = (set(names.split()) for names in (_WEIGHTS, _TIMES, _IDENTIFIERS))
NO_WEIGHTS = set(_NO_WEIGHTS.split()) | TIMES
MEASURES = (NO_WEIGHTS | WEIGHTS) - {"w", "t"}  # these two name ends as well
TOTALS = re.compile(r"(?:grand |sub ?)?totals?|sum|summe|gesamt|insgesamt|totale|totaal", re.I)
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")


def words(name: str) -> list[str]:
    """The words of `FromNodeId` or `from_node id`, in lower case and without accents."""
    letters = "".join(
        c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
    )
    return [word.casefold() for word in _WORD.findall(letters)]


def plain(name: str) -> str:
    return "".join(words(name))


def end_columns(header: Sequence[str], *, weak: bool = True) -> list[tuple[int, int]]:
    """Every pair of columns that could be the source and the target, by the surest rule."""
    names = [plain(name) for name in header]
    sources = [i for i, name in enumerate(names) if name in SOURCES]
    targets = [i for i, name in enumerate(names) if name in TARGETS]
    crossed = [(i, j) for i in sources for j in targets]
    found = [(i, j) for i, j in crossed if (names[i], names[j]) in PAIRS]
    # Names that differ in one word, as origin_city and dest_city, or FromNodeId and ToNodeId.
    found = found or _matching_pairs(header, PAIRS) or crossed or _by_first_word(header)
    return found or (_matching_pairs(header, WEAK_PAIRS) if weak else [])


def parallel_columns(header: Sequence[str]) -> list[tuple[int, int]]:
    """Every pair of columns whose names differ as those of a source and a target do."""
    return _matching_pairs(header, PAIRS + WEAK_PAIRS)


def _matching_pairs(header: Sequence[str], pairs: list[tuple[str, ...]]) -> list[tuple[int, int]]:
    names = [plain(name) for name in header]
    position = {name: i for i, name in enumerate(names)}
    found = set()
    for i, name in enumerate(header):
        parts = words(name)
        if name.isdecimal() or {*parts} & MEASURES or re.match(r"\d{4}", name):
            continue  # start_time and end_time are no nodes, nor are 2024Q1 and 2024Q2
        for source, target in pairs:
            partners = ["".join(target if part == source else part for part in parts)]
            if len(source) > 2 and names[i].startswith(source):  # FROMNODEID has no word breaks
                partners.append(target + names[i].removeprefix(source))
            found |= {(i, position[p]) for p in partners if p != names[i] and p in position}
    return sorted(found)


def _by_first_word(header: Sequence[str]) -> list[tuple[int, int]]:
    """As in `Origin airport` and `Destination`."""
    parts = [words(name) or [""] for name in header]
    usable = [i for i, part in enumerate(parts) if not {*part} & NO_WEIGHTS]
    sources = [i for i in usable if parts[i][0] in SOURCES]
    targets = [i for i in usable if parts[i][0] in TARGETS]
    return [(i, j) for i in sources for j in targets if (parts[i][0], parts[j][0]) in PAIRS]
