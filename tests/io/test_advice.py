"""Every flag that a message suggests is followed, on generated files with known networks."""

import re
import shlex
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netcordon.errors import InputError

SWITCHES = ("unweighted", "undirected", "drop-missing", "header", "no-header")
FLAG = rf"--(?:(?:{'|'.join(SWITCHES)})\b|[a-z-]+ (?:'[^']*'|\d+|matrix|edges|tab))"


def advised(message):
    """The options of each piece of advice, read from the text as a user would."""
    for run in re.findall(rf"(?:give|or) ({FLAG}(?: {FLAG})*)", message):
        options, words = {}, iter(shlex.split(run))
        for word in words:
            value = not word.startswith("--no-") if word[2:] in SWITCHES else next(words)
            name = word[2:].removeprefix("no-").replace("-", "_")
            options[name] = int(value) if name == "skip_rows" else value
        yield options


def endings(read, content, options):
    """The networks at which the advice ends, with the options that led to each."""
    try:
        return [(options, read(content, **options).edges)]
    except InputError as error:
        message = str(error)
    assert message.startswith("net.csv") and message.isprintable()
    found = []
    for more in advised(message):
        where = [*options.get("where", []), *filter(None, [more.pop("where", None)])]
        assert options | more | {"where": where} != {"where": []} | options, message
        further = endings(read, content, options | more | {"where": where})
        assert further, f"{more} leads nowhere: {message}"
        found += further
    return found


@st.composite
def awkward_files(draw):
    """A file, and its true network with weights and with rows that count 1."""
    nodes = ["AAA", "BBB", "CCC", "DDD", "EEE"][: draw(st.integers(3, 5))]
    ring = list(zip(nodes, nodes[1:] + nodes[:1], strict=True))
    pairs = 2 * ring + draw(st.lists(st.tuples(*[st.sampled_from(nodes)] * 2), max_size=3))
    weights = [10_000 + 7 * i * (-1) ** i for i in range(len(pairs))]
    columns = {
        "from": [s for s, _ in pairs],
        "to": [t for _, t in pairs],
        "n": list(map(str, weights)),
    }
    if fault := draw(st.sampled_from([None, "", "NA", "-4", "withheld", "<5", "inf"])):
        columns = {
            name: [*cells, cell]
            for (name, cells), cell in zip(columns.items(), [*ring[0], fault], strict=True)
        }
    rows = range(len(columns["n"]))
    extras = {
        "carrier": [f"Q{i % 2}" for i in rows],
        "stamp": [str(1_600_000_000 + 60 * i) for i in rows],
        "day": [f"2024-01-{i + 1:02}" for i in rows],
    }
    before = draw(st.lists(st.sampled_from(list(extras)), unique=True, max_size=2))
    columns = {name: extras[name] for name in before} | columns
    names = draw(st.sampled_from([{}, {"from": "here", "to": "there", "n": "riders"}, None]))
    header = [] if names is None else [[names.get(name, name) for name in columns]]
    between = draw(st.sampled_from(",;\t:"))
    lines = [between.join(row) for row in [*header, *zip(*columns.values(), strict=True)]]
    weighted = Counter()
    for pair, weight in zip(pairs, weights, strict=True):
        weighted[pair] += weight
    return "\n".join(lines), weighted, Counter(pairs + ring[:1] * bool(fault)), fault


@pytest.mark.slow
@settings(max_examples=80, derandomize=True, database=None, deadline=None)
@given(awkward_files())
def test_advice_ends_at_the_true_network(read, file):
    content, weighted, counted, fault = file
    found = endings(read, content, {})
    assert found or fault == "inf"
    for options, edges in found:
        assert edges == (counted if options.get("unweighted") else weighted), options


@pytest.mark.parametrize(
    ("content", "unsaid"),
    [
        ("from,to,n\na,b,\nb,a,\n", "--drop-missing"),
        ("from,to,n\na,b,1\n,c,2\nb,a,3\n,c,4\n", "--drop-missing"),
        ("from,to,n\na,b,-1\nb,a,-2\n", "--where"),
        ("from,to,seats,flights\na,b,inf,1\nb,a,1,2\nb,c,2,2\n", "--weight 'seats'"),
        ("1,2,1,234\n2,3,2,500\n3,1,7,1,0\n", "--"),
        ("place,may,june,july\nAsh,1,2,3\nBay,2,3,1\nCove,3,1,2\n", "give --source"),
        ("from:to\na:b\nb:a\n", "header"),
        ("node\na\nb\n", "--delimiter"),
    ],
)
def test_a_flag_that_would_not_help_is_not_suggested(refusal, content, unsaid):
    assert unsaid not in refusal(content)


def test_a_fault_behind_the_advice_is_named(refusal):
    message = refusal("from,to,n\na,b,\nb,a,1\nc,c,1e308\nc,c,1e308\n")
    assert "line 2: n is empty" in message and "edge 'c' → 'c' is inf" in message
