"""A plan that the user already has: where it comes from, and what it cuts on a network."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NoReturn, Self, TypeAlias

import numpy as np
import pandas as pd

from netcordon.arrays import Floats, Ints, Mask
from netcordon.epidemics.linear import Period, Rates
from netcordon.errors import InputError
from netcordon.io.files import PathLike, read_csv
from netcordon.io.node_ids import id_positions
from netcordon.io.plan_file import read_plan_file
from netcordon.io.reading import quoted, quoted_list
from netcordon.io.report import counted, printable
from netcordon.io.results import PlanFolder, read_plan
from netcordon.io.side_tables import PLAN
from netcordon.io.tables.table import as_texts
from netcordon.network.graph import Network
from netcordon.problem.inputs import Listener
from netcordon.problem.problem import Problem
from netcordon.spec import PlanOptions, ProblemSpec, ReadOptions
from netcordon.spec.names import nearest

# Gives the node table with the named column as text, or None if there is no such column.
NodeTable: TypeAlias = Callable[[str], pd.DataFrame | None]

# Each resource that acts on nodes: its rate, and the column of nodes.csv with its cost.
NODE_RESOURCES = {
    "vaccines": ("beta", "vaccine_investment"),
    "antidotes": ("delta", "antidote_investment"),
}
_ALL, _NODE = "", "="  # the kinds of end that are no column; a column's name has no "="
_MOST_LEVELS = 10
_ROUNDED = 1e-9  # a stored number may pass its limit by this share


@dataclass(frozen=True, eq=False)
class GivenPlan:
    """`cuts` has the rows of a plan file, with the share that is `left` in place of the cut.

    A plan that was solved for is `stored`: its ends are all nodes, and it has `times` if it had
    periods. Its `nodes` have, by label, the effort put into each of `NODE_RESOURCES`, or only the
    cost of it where the rates with no control were not kept. They also have any `doses`.
    """

    origin: str
    cuts: pd.DataFrame
    nodes: pd.DataFrame = field(default_factory=pd.DataFrame)
    stored: bool = False
    times: tuple[float, ...] = ()
    efficacy: float = 1.0

    @classmethod
    def read(
        cls,
        source: PathLike | pd.DataFrame,
        nodes: pd.Index,
        shared: ReadOptions,
        options: Mapping[str, Any],
        listener: Listener,
    ) -> Self:
        """The plan in a file, a DataFrame or a folder that `solve` wrote.

        `nodes` are the network's labels, and `shared` the options for reading all of its tables.
        """
        if isinstance(source, str | os.PathLike) and Path(source).is_dir():
            PlanOptions.among(options).refuse("a folder")
            plan = cls._from_folder(read_plan(source))
            edges = len(plan.cuts.drop_duplicates(["source", "target"]))
            listener(
                [printable(f"Read the plan in {source}: it cuts {counted(edges, 'edge')}")], []
            )
            return plan
        reading = PLAN.options(shared, options)
        rows = read_plan_file(source, reading, nodes)
        listener(rows.attrs["understood"], rows.attrs["warnings"])
        cuts = rows.assign(left=1 - rows["cut"]).drop(columns="cut")
        return cls(rows.attrs["origin"], _both_ways(cuts) if reading.undirected else cuts)

    @classmethod
    def from_rates(cls, origin: str, network: Network, idle: Rates, rates: Rates) -> Self:
        """The plan that takes the weights and rates from `idle` to `rates`."""
        edges = network.edge_table().drop(columns="weight")
        tables = []
        for start, end, weight in rates.periods or [(np.nan, np.nan, rates.weight)]:
            left = weight / idle.weight
            if (raised := left > 1 + _ROUNDED).any():
                edge = network.edge_name(int(raised.argmax()))
                raise InputError(f"{origin}: {edge} has a controlled weight above its weight.")
            tables.append(edges.assign(left=left, start=start, end=end)[left < 1])
        with np.errstate(invalid="ignore", divide="ignore"):  # an immune node's β is 0
            efforts = np.log(idle.beta / rates.beta), np.log(rates.delta / idle.delta)
        nodes = pd.DataFrame(dict(zip(NODE_RESOURCES, efforts, strict=True)), network.labels)
        times = sorted({time for period in rates.periods for time in (period.start, period.end)})
        return cls(origin, pd.concat(tables, ignore_index=True), nodes, True, tuple(times))

    @classmethod
    def _from_folder(cls, folder: PlanFolder) -> Self:
        periods = tuple(Period(*period) for period in folder.periods)
        rates = Rates(folder.weight, *map(folder.by_node, ("beta", "delta")), periods=periods)
        before = (_uncontrolled(folder, resource) for resource in NODE_RESOURCES)
        idle = Rates(folder.network.weight, *before)
        plan = cls.from_rates(str(folder.path), folder.network, idle, rates)
        for _, cost in NODE_RESOURCES.values():
            plan.nodes[cost] = folder.by_node(cost) if cost in folder.nodes else 0.0
        return plan.with_doses(*folder.doses())

    def with_doses(self, doses: Floats, efficacy: float) -> Self:
        return replace(self, nodes=self.nodes.assign(doses=doses), efficacy=efficacy)

    def completed(self, spec: ProblemSpec) -> tuple[ProblemSpec, tuple[float, ...]]:
        """The options with those that the plan implies, and apart from them the periods' times."""
        implied: dict[str, Any] = {"periods": None}
        if spec.mixing == "frequency" and spec.decide_by == "edge":  # which could not be solved
            implied["decide_by"] = "target"
        cuts = np.unique((1 - self.cuts["left"]).round(12))
        priced = {"levels", "traffic_cost", "min_traffic", "doses"}.intersection(spec.changed())
        # Only a cost with levels is finite for a closure.
        if 1 in cuts and len(cuts) <= _MOST_LEVELS and not priced and "traffic" in spec.resources:
            implied["levels"] = tuple(cuts[cuts > 0].tolist())
        if doses := float(self.nodes["doses"].sum() if "doses" in self.nodes else 0):
            if (spec.model, spec.objective) != ("people", "cases"):
                raise InputError(
                    f"{self.origin} gives doses, which need --model people and --objective cases."
                )
            if spec.doses is None:
                implied |= {"doses": doses, "efficacy": self.efficacy}
            elif doses > spec.doses * (1 + _ROUNDED):
                raise InputError(
                    f"{self.origin} gives {doses:,.9g} doses, which is more than --doses."
                )
        return spec.model_copy(update=implied), self._periods(spec.periods, spec.horizon)

    def refuse(self, row: int, cause: str) -> NoReturn:
        """Raise an error that names the plan and, in a file, the place of this row of `cuts`."""
        raise InputError(self._at(row, cause))

    def _periods(self, asked: Sequence[float] | None, horizon: float | None) -> tuple[float, ...]:
        """The times at which the cuts may change: those `asked` for, and the plan's own."""
        own = self.cuts[["start", "end"]]
        timed = own.notna().any(axis="columns").to_numpy()
        if not (timed.any() or self.times):
            return tuple(asked or ())
        if horizon is None:
            cause = "cuts that start or end at a time need --objective cases and a --horizon."
            self.refuse(int(timed.argmax()) if timed.any() else 0, cause)
        first, last = (asked[0], asked[-1]) if asked else (0.0, horizon)
        span = "--periods, which run" if asked else "the --horizon, which runs"
        start, end = own["start"].fillna(first), own["end"].fillna(last)
        for name, times, wrong in (
            ("starts", start, (start < first) | (start >= last)),
            ("ends", end, (end <= first) | (end > last)),
        ):
            if wrong.any():
                row = int(wrong.to_numpy().argmax())
                outside = f"outside {span} from {first:g} to {last:g}"
                self.refuse(row, f"a cut {name} at {times.iloc[row]:g}, {outside}.")
        kept = [time for time in self.times if first <= time <= last]
        return tuple(sorted(map(float, {*(asked or ()), *kept, *start, *end})))

    def deciding_rows(
        self, problem: Problem, times: Sequence[float], table: NodeTable, listener: Listener
    ) -> Ints:
        """For each period and edge, the last row of `cuts` that is about it, or −1."""
        network, periods = problem.network, list(pairwise(times)) or [(0, 0)]
        ends = _Ends(self, problem, table)
        source, target = ends.resolved("source"), ends.resolved("target")
        start, end = (self.cuts[name].to_numpy() for name in ("start", "end"))
        deciding = np.full((len(periods), network.edge_count), -1)
        found, width = np.zeros(len(self.cuts), bool), np.int64(network.node_count + 2)
        kinds = pd.DataFrame({"from": source[0], "to": target[0]}).groupby(["from", "to"]).indices
        for (from_kind, to_kind), rows in kinds.items():
            edges = network.at_source(ends.codes(from_kind)) * width
            edges += network.at_target(ends.codes(to_kind))
            keys = source[1][rows] * width + target[1][rows]
            found[rows] = pd.Index(keys).isin(edges)
            for latest, (first, last) in zip(deciding, periods, strict=True):
                holds = ~((start[rows] > first) | (end[rows] < last))
                by_key = pd.Series(rows[holds], keys[holds]).groupby(level=0).max()
                np.maximum(latest, by_key.reindex(edges, fill_value=-1).to_numpy(), out=latest)
        self._account_for(~found, (source[0] == _NODE) & (target[0] == _NODE), listener)
        return deciding

    def _account_for(self, missed: Mask, single: Mask, listener: Listener) -> None:
        """Speak of the rows that are about no edge. One that names a single edge is an error."""
        if not missed.any():
            return
        row = int((missed & single if (missed & single).any() else missed).argmax())
        source, target = (str(self.cuts[end].iloc[row]) for end in ("source", "target"))
        cause = "the network has no edge from {} to {}.".format(
            *(quoted(end) if end else "anywhere" for end in (source, target))
        )
        if missed.all() or (single[row] and not self.stored):
            self.refuse(row, cause)
        doubt = self._at(row, f"{cause} Passed over {counted(int(missed.sum()), 'such cut')}.")
        listener([f"Warning: {doubt}"], [doubt])

    def _at(self, row: int, cause: str) -> str:
        index = self.cuts.index
        place = "" if self.stored else f", {index.name} {index[row]}"
        return printable(f"{self.origin}{place}: {cause}")


class _Ends:
    """Turns each end of a plan's rows into a kind, and the code that its nodes have for it."""

    def __init__(self, plan: GivenPlan, problem: Problem, table: NodeTable) -> None:
        self._plan, self._problem, self._table = plan, problem, table
        self._known = as_texts(problem.network.labels.to_series())
        count = len(self._known)
        self._codes: dict[Any, Ints] = {_ALL: np.zeros(count, int), _NODE: np.arange(count)}
        self._labels: dict[str, pd.Index] = {}

    def codes(self, kind: Any) -> Ints:
        return self._codes[kind]

    def resolved(self, end: str) -> tuple[Any, Ints]:
        """Each row's kind and code. A node that is not in the network has a code that none has."""
        cells, network = self._plan.cuts[end], self._problem.network
        if self._plan.stored:
            nodes = network.find(cells)
            return np.full(len(cells), _NODE), np.where(nodes < 0, network.node_count, nodes)
        which, texts = pd.factorize(cells)
        codes = id_positions(pd.Series(texts, dtype="str"), self._known)
        kinds = np.full(len(texts), _NODE, object)
        for text in np.flatnonzero((codes < 0) | (texts == "")):
            row = int((which == text).argmax())
            kinds[text], codes[text] = self._group(texts[text], row) if texts[text] else (_ALL, 0)
        return kinds[which], codes[which]

    def _group(self, text: str, row: int) -> tuple[str, int]:
        column, equals, label = (part.strip() for part in text.partition("="))
        if not (equals and column):
            self._plan.refuse(row, f"{quoted(text)} is not in the network. {self._hint(text)}")
        if column not in self._labels:
            if (table := self._table(column)) is None:
                self._plan.refuse(
                    row,
                    f"{quoted(text)} needs a node table (--nodes) with a column {quoted(column)}.",
                )
            nodes = self._problem.network.find(table["node"])
            by_node = table[column].set_axis(nodes)[nodes >= 0].reindex(range(len(self._known)))
            codes, self._labels[column] = pd.factorize(as_texts(by_node).str.normalize("NFC"))
            self._codes[column] = codes
        labels = self._labels[column]
        wanted = pd.Series([label], dtype="str")
        if (code := id_positions(wanted, labels.to_series())[0]) < 0:
            near = nearest(label, labels)
            hint = f"Did you mean {quoted(near)}?" if near else f"It has {quoted_list(labels)}."
            self._plan.refuse(row, f"no node has {quoted(label)} as its {quoted(column)}. {hint}")
        return column, code

    def _hint(self, text: str) -> str:
        names = as_texts(self._problem.places.get("name", self._known))
        spellings: Mapping[str, str] = {
            spelling.casefold(): label
            for each in (names, self._known)
            for spelling, label in zip(each, self._known, strict=True)
        }
        if near := nearest(text.casefold(), spellings):
            return f"Did you mean {quoted(spellings[near])}?"
        return f"An end is a node such as {quoted(self._known.iloc[0])}, COLUMN=LABEL, or empty."


def _both_ways(cuts: pd.DataFrame) -> pd.DataFrame:
    """With each row that has both ends followed by its mirror, unless that has a row of its own."""
    ends = ["source", "target"]
    mirror = cuts.rename(columns=dict(zip(ends, ends[::-1], strict=True)))
    pairs, opposite = (pd.MultiIndex.from_frame(table[ends]) for table in (cuts, mirror))
    wanted = ~opposite.isin(pairs) & (cuts[ends] != "").all(axis="columns").to_numpy()
    order = np.argsort(np.r_[np.arange(len(cuts)), np.flatnonzero(wanted)], kind="stable")
    return pd.concat([cuts, mirror[wanted]]).iloc[order]


def _uncontrolled(folder: PlanFolder, resource: str) -> Floats:
    """A stored plan's β or δ with no control; NaN where the folder does not say."""
    rate, network = NODE_RESOURCES[resource][0], folder.network
    if f"uncontrolled_{rate}" in folder.nodes:
        return folder.by_node(f"uncontrolled_{rate}")
    before = np.full(network.node_count, np.nan)
    if (path := folder.path / "actions.csv").is_file():
        actions = read_csv(path).reindex(columns=["resource", "node", "before"])
        actions = actions[actions["resource"] == resource]
        nodes = network.find(actions["node"])
        before[nodes[nodes >= 0]] = pd.to_numeric(actions["before"], errors="coerce")[nodes >= 0]
    return before
