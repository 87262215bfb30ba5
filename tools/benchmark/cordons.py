"""The measures of plans that are not one convex question: depletion, periods, doses and levels.

Each docstring is a section of docs/performance.md.
"""

import pandas as pd

from benchmark import inputs
from benchmark.bench import Bench, Task
from benchmark.figures import Figure, Figures, peak, timing
from benchmark.inputs import CORDON
from netcordon.network.graph import Network

_ITALY: Task = {"model": "people", "r0": 2.5, "infectious_period": 5, "latent_period": 4}
_ITALY |= {"objective": "cases", "decide_by": "target", "horizon": 30, "budget": 16e6}


def course(bench: Bench) -> Figures:
    """Depletion, periods, doses and levels.

    The Westchester cordon of `cordon`, and [Italy's provinces](depletion.md#italy-in-march-2020).
    The gap is the plan's cases over the proved bound, less 1.
    """
    network, nodes = inputs.county_network(bench)
    linear = bench.task("solve", network, nodes[["population"]], **CORDON)
    linear |= inputs.first_cases(network)
    yield from _over_linear(bench, "counties, depletion", linear, {"depletion": True}, 3)
    periods = {"periods": list(range(0, 46, 15 if bench.quick else 5))}
    yield from _over_linear(bench, "counties, nine periods", linear, periods, 9)
    yield from _alone(bench, "counties, ten measures", linear | {"max_actions": 10}, 60)

    linear = _italy(bench)
    yield from _over_linear(bench, "Italy, depletion", linear, {"depletion": True}, 3)
    doses: Task = {"doses": 5e6, "efficacy": 0.9, "depletion": True, "budget": 0}
    tiers: Task = {"levels": ["20%", "35%", "50%"]}
    questions: list[tuple[str, Task, float]] = [
        ("depletion for 180 days", {"depletion": True, "horizon": 180}, 60),
        ("5 million doses", doses, 60),
        ("three tiers", tiers, 30),
        ("ten provinces in tiers", tiers | {"max_actions": 10}, 30),
    ]
    for case, more, seconds in () if bench.quick else questions:
        yield from _alone(bench, f"Italy, {case}", linear | more, seconds)


def _italy(bench: Bench) -> Task:
    folder = inputs.public(bench, "italy")
    flows, places, cases = (
        pd.read_csv(folder / f"{name}.csv", keep_default_na=False)
        for name in ("flows", "places", "cases")
    )
    flows = flows.set_axis(["source", "target", "weight"], axis=1)
    network = Network.from_table(flows, places["id"])
    counts = zip(network.positions(cases["id"], "cases.csv"), cases["recent"], strict=True)
    first: Task = {"initial": [f"{node}={count}" for node, count in counts], "reported": 0.1}
    return bench.task("solve", network, places[["population"]], **_ITALY, **first)


def _over_linear(bench: Bench, case: str, linear: Task, more: Task, at_most: float) -> Figures:
    bench.once(bench.ours, linear | more, 120)  # compiles what it needs
    one, other = bench.in_turns([linear, linear | more])
    yield from (*timing(case, other), *peak(case, other, 2))
    yield Figure(case, "Over the plain solve", other["seconds"] / one["seconds"], at_most)


def _alone(bench: Bench, case: str, task: Task, seconds: float) -> Figures:
    facts = bench.once(bench.ours, task, 3 * seconds)
    yield Figure(case, "Seconds", facts["seconds"], seconds, note=facts["error"])
    yield Figure(case, "Gap", facts.get("gap", float("nan")))


MEASURES = (course,)
