"""Totals, years, shares and split ids, added to generated tables under random names.

Each table must end in its true network, or in a message that names the cause and whose advice
leads there.
"""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from netcordon.errors import InputError
from netcordon.problem.inputs import read_inputs
from netcordon.spec import ProblemSpec

quick = settings(max_examples=25, derandomize=True, database=None, deadline=None)
seeds = st.integers(0, 10**6)


class Flows:
    """A ring with further edges, and names in several scripts that mean nothing."""

    def __init__(self, seed):
        self.rng = rng = np.random.default_rng(seed)
        size = int(rng.integers(4, 10))
        letters = list(rng.choice(["bfgkqvzj", "бвгджзкл", "東西南北山川田中"]))
        words = {"".join(rng.choice(letters, 6)) for _ in range(60)}
        self.words = iter(rng.permutation(sorted(words)).tolist())
        labels = [next(self.words) for _ in range(size)]
        present = (rng.random((size, size)) < 0.7) | np.roll(np.eye(size, dtype=bool), 1, axis=1)
        present &= ~np.eye(size, dtype=bool) | (rng.random() < 0.5)
        values = present * np.ceil(rng.lognormal(4, 1, (size, size)) + 2).astype(int)
        self.matrix = pd.DataFrame(values, labels, labels)
        self.edges = {pair: n for pair, n in self.matrix.stack().items() if n}
        self.names = dict(zip(("source", "target", "weight"), self.words, strict=False))

    def rows(self, matrix=None):
        cells = (self.matrix if matrix is None else matrix).stack()
        return cells[cells > 0].reset_index().set_axis(list(self.names.values()), axis=1)

    def with_margins(self):
        """Totals in the first or last place, with or without the diagonal, a row or a corner."""
        rng, matrix, label = self.rng, self.matrix.copy(), next(self.words)
        counted = matrix * (1 - np.eye(len(matrix), dtype=int) * rng.integers(2))
        place = len(matrix) * int(rng.random() < 0.8)
        matrix.insert(place, label, counted.sum(axis=1))
        if rng.random() < 0.8:
            name = label if rng.random() < 0.6 else next(self.words)
            row = counted.sum().to_frame(name).T
            row[label] = counted.sum().sum() if rng.random() < 0.5 else np.nan
            matrix = pd.concat([matrix[:place], row, matrix[place:]])[matrix.columns]
        return matrix.astype("Int64")


def followed(read, rows, options, cause):
    """The edges, once the advice of the warning that names the cause has been taken."""
    content = rows.to_csv(index=False)
    for warning in read(content, **options).report.warnings:
        if cause in warning:
            words = shlex.split(warning.partition("give ")[2].removesuffix("."))
            for flag, value in zip(words[::2], words[1::2], strict=True):
                more = [*options.get("where", []), value] if flag == "--where" else value
                options = options | {flag[2:]: more}
    result = read(content, **options)
    assert not result.report.warnings
    return result.edges


@pytest.mark.slow
@quick
@given(seeds)
def test_clean_tables_get_no_message(read, seed):
    flows = Flows(seed)
    rows = flows.rows()
    rows.insert(1, next(flows.words), rows.iloc[:, 0].str[:2])
    rows.insert(3, next(flows.words), rows.iloc[:, 2].str[:2])
    for name in (next(flows.words), next(flows.words)):
        rows[name] = flows.rng.integers(0, 30, len(rows))
    for content, options in [
        (flows.matrix.to_csv(), {}),
        (flows.matrix.to_csv(index=False), {}),
        (rows.to_csv(index=False), flows.names),
    ]:
        result = read(content, **options)
        assert (result.edges, result.report.warnings, result.report.notes) == (flows.edges, [], [])


@pytest.mark.slow
@quick
@given(seeds)
def test_the_totals_of_a_matrix_are_left_out(read, seed):
    flows = Flows(seed)
    result = read(flows.with_margins().to_csv())
    assert (result.edges, result.labels) == (flows.edges, list(flows.matrix))


@quick
@given(seeds)
def test_totals_among_the_rows_of_a_list(read, seed):
    flows = Flows(seed)
    rows = flows.rows(flows.with_margins().fillna(0))
    assert followed(read, rows, flows.names, "sums of the others") == flows.edges
    rows, label = flows.rows(), next(flows.words)
    rows.loc[len(rows)] = [label, flows.rng.choice([label, ""]), sum(flows.edges.values())]
    assert read(rows.to_csv(index=False), **flows.names).edges == flows.edges


@quick
@given(seeds, st.booleans(), st.booleans())
def test_a_second_year_and_parts_beside_their_total(read, seed, has_years, has_parts):
    flows = Flows(seed)
    rows, weight = flows.rows(), flows.names["weight"]
    if has_parts:
        some = rows.assign(**{weight: flows.rng.integers(1, rows[weight])})
        rest = rows.assign(**{weight: rows[weight] - some[weight]})
        parts = dict(zip(flows.words, [some, rows, rest], strict=False))
        rows = pd.concat(parts, names=[next(flows.words)]).reset_index(level=0)
    if has_years:
        earlier = rows.assign(**{weight: 3 * rows[weight]})
        rows = pd.concat({2019: earlier, 2020: rows}, names=[next(flows.words)])
        rows = rows.reset_index(level=0)
    rows = rows.sample(frac=1, random_state=seed)
    assert followed(read, rows, flows.names, "--where") == flows.edges


@quick
@given(seeds, st.sampled_from(["{}", "R{}"]), st.booleans())
def test_ids_in_two_parts(read, seed, form, interleaved):
    flows = Flows(seed)
    parts = {label: (form.format(1 + i // 2), 1 + i % 2) for i, label in enumerate(flows.matrix)}
    names = [next(flows.words) for _ in range(4)]
    rows = pd.DataFrame(
        [(*parts[source], *parts[target], n) for (source, target), n in flows.edges.items()],
        columns=[*names, flows.names["weight"]],
    )
    rows = rows.iloc[:, [0, 2, 1, 3, 4]] if interleaved else rows
    options = flows.names | {"source": names[1], "target": names[3]}
    joined = {tuple("{}_{}".format(*parts[n]) for n in pair): w for pair, w in flows.edges.items()}
    assert followed(read, rows, options, "part of the ids") == joined


@pytest.mark.slow
@quick
@given(seeds, st.booleans(), st.sampled_from([3, 12]))
def test_shares_end_in_the_same_people(save, seed, as_matrix, digits):
    flows = Flows(seed)
    people = 10 * flows.matrix.sum(axis=1)
    shares = flows.matrix.div(people, axis=0) + 0.9 * np.eye(len(people))
    shares = shares.round(digits)
    content = shares.to_csv() if as_matrix else flows.rows(shares).to_csv(index=False)
    nodes = people.rename(next(flows.words)).rename_axis(next(flows.words)).to_csv()
    options = {"nodes": save(nodes, "nodes.csv"), "model": "people", "r0": 2, "delta": 1}
    options |= {"away": 1} | ({} if as_matrix else flows.names)
    inputs = read_inputs(save(content), options, lambda *_: None)
    with pytest.raises(InputError, match=re.escape("give --shares.")):
        inputs.problem(ProblemSpec.among(options))
    network = inputs.problem(ProblemSpec.among(options | {"shares": True})).network
    for source, target, weight in network.edge_table().itertuples(index=False):
        if source != target:
            rounding = 10.0**-digits * people[source]
            assert weight == pytest.approx(flows.edges[source, target], abs=rounding)


def test_subtotals_in_a_matrix_get_a_warning_whose_filters_drop_them(read):
    flows = Flows(3)
    matrix, half = flows.matrix, len(flows.matrix) // 2
    for _ in range(2):
        north, south = matrix.iloc[:, :half], matrix.iloc[:, half:]
        blocks = [north.assign(N=north.sum(axis=1)), south.assign(S=south.sum(axis=1))]
        matrix = pd.concat(blocks, axis=1).assign(Z=matrix.sum(axis=1)).T
    assert "--where 'source!=N|S' --where 'target!=N|S'" in read(matrix.to_csv()).said
    mended = read(matrix.to_csv(), where=["source!=N|S", "target!=N|S"])
    assert (mended.edges, mended.report.warnings) == (flows.edges, [])


def test_a_long_table_is_judged_by_a_sample_of_its_pairs(read):
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(np.argwhere(rng.random((200, 200)) < 0.5), columns=["from", "to"])
    rows["n"] = rng.integers(1, 900, len(rows))
    both = pd.concat([rows.assign(wave="first"), rows.assign(wave="second")])
    assert "'wave' tells apart" in read(both).said
    assert not read(rows.assign(wave=rng.choice(["first", "second"], len(rows)))).report.warnings


@pytest.mark.parametrize(
    ("name", "cells", "said"),
    [
        ("Id", range(12), ""),
        ("carrier_id", [7, 1200, 35] * 4, "the numbers under 'carrier_id' are not used"),
        ("lfd", range(1, 13), "looks like row numbers"),
        ("week", range(40, 52), ""),
        ("week", [720, 5100, 9] * 4, None),
    ],
)
def test_a_lone_column_of_numbers_is_a_doubt_unless_it_numbers_the_rows(read, name, cells, said):
    rows = pd.DataFrame({"from": range(12), "to": np.roll(range(12), 1), name: cells})
    if said is None:
        with pytest.raises(InputError, match="whether the weights are in"):
            read(rows)
        return
    warnings = " ".join(read(rows).report.warnings)
    assert said in warnings and bool(said) == bool(warnings)


MARGINS = "0,20,5,10,35\n10,0,30,5,45\n5,15,0,30,50\n20,5,20,0,45\n35,40,55,45,175\n"


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        (MARGINS, "--where 'source!=5' --where 'target!=5'"),
        ("o,A,B,Z\nA,50,20,70\nB,10,80,90\nZ,60,100,160\n", "--where 'source!=Z'"),
        ("from,to,jahr,n\nA,B,2018,20\nB,A,2018,10\nA,B,2019,21\n", "--where 'jahr=2019'"),
    ],
)
def test_a_small_table_with_a_sign_of_sums_gets_a_warning(read, content, flags):
    assert flags in " ".join(read(content).report.warnings)


def test_the_totals_of_a_ring_are_left_out(read):
    content = "o,A,B,C,D,Z\nA,,20,,,20\nB,,,30,,30\nC,,,,5,5\nD,7,,,,7\nZ,7,20,30,5,62\n"
    assert read(content).edges == {("A", "B"): 20, ("B", "C"): 30, ("C", "D"): 5, ("D", "A"): 7}


def test_a_matrix_with_codes_above_and_names_beside_is_refused(refusal):
    content = "code,01,02,03,04\nAsh,0,1,2,3\nBay,4,0,5,6\nCove,7,8,0,9\nDale,1,2,3,0\n"
    assert "column labels differ from its row labels" in refusal(content)


def test_two_columns_of_classes_are_no_parts_of_the_ids(read):
    rows = Flows(1).rows().set_axis(["from", "to", "n"], axis=1)
    for place, name in [(2, "out"), (3, "back")]:
        rows.insert(place, name, np.random.default_rng(place).choice(["bus", "car"], len(rows)))
    assert not read(rows).report.warnings
