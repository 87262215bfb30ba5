"""The table of verdicts, and the measures behind it: each gives a number and its evidence.

A measure gives None when the run lacks what it needs, such as the paper's budget on its grid.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression

from netcordon.arrays import Floats
from netcordon.io.files import read_csv, read_json
from netcordon.network.centrality import centrality_table
from netcordon.network.graph import Network
from netcordon.pipeline.scenario import Settings
from netcordon.study.claims import VERDICT_BY_BASIS, VERDICTS, holds
from netcordon.study.findings import bounds_account
from netcordon.study.results import ScenarioResults
from netcordon.study.sensitivity import COST_READINGS
from netcordon.wording import listed, percent, shown

COLUMNS = (
    *("claim", "scenario", "paper", "reproduced", "verdict"),
    *("statement", "where", "quantity", "relation", "tolerance", "reason", "evidence", "finding"),
)


@dataclass(frozen=True)
class Evidence:
    value: float
    text: str


def claims_table(claims: Settings, results: Mapping[str, ScenarioResults]) -> pd.DataFrame:
    """One row for each claim that the run can measure."""
    rows = []
    for claim in claims["claims"]:
        if claim["scenario"] not in results:
            continue
        measure = MEASURES[claim["measure"]]
        evidence = measure(results[claim["scenario"]], claims["paper"], claim)
        if evidence is None:
            continue
        held = holds(claim, evidence.value)
        rows.append(
            claim
            | {
                "statement": claim["statement"].replace("{paper}", shown(claim["paper"])),
                "reproduced": evidence.value,
                "verdict": VERDICT_BY_BASIS[claim["basis"]][not held],
                "evidence": evidence.text,
                "finding": claim.get("finding", {}).get("holds" if held else "fails", ""),
            }
        )
    return pd.DataFrame(rows, columns=list(COLUMNS))


def read_claims_table(root: Path) -> pd.DataFrame:
    text = tuple(name for name in COLUMNS if name not in ("paper", "reproduced", "tolerance"))
    table = read_csv(root / "claims.csv", text=text)
    # Tables written under this verdict's former name stay readable.
    former = {"reproduced after calibration": "consistent after calibration"}
    return table.assign(verdict=table["verdict"].replace(former))


def verdict_counts(table: pd.DataFrame) -> dict[str, int]:
    """How often each verdict is given, for those that are."""
    counts = table["verdict"].value_counts()
    return {verdict: int(counts[verdict]) for verdict in VERDICTS if verdict in counts}


def airports(results: ScenarioResults, paper: Settings, claim: Settings) -> Evidence:
    count = results.network["nodes"]
    return Evidence(count, f"The scenario's own selection keeps {shown(count)} airports.")


def airports_above_threshold(
    results: ScenarioResults, paper: Settings, claim: Settings
) -> Evidence:
    count = int((_arrivals(results) > paper["min_arrivals"]).sum())
    return Evidence(
        count,
        f"In the stand-in data, {shown(count)} airports have more than "
        f"{shown(paper['min_arrivals'])} million arrivals a year.",
    )


def routes(results: ScenarioResults, paper: Settings, claim: Settings) -> Evidence:
    spread = results.sensitivity("min_route")["routes"]
    return Evidence(
        results.network["edges"],
        "The route cut-off was chosen to come near this count. The cut-offs tried keep "
        f"{shown(spread.min())} to {shown(spread.max())} routes.",
    )


def growth_rate(results: ScenarioResults, paper: Settings, claim: Settings) -> Evidence:
    return Evidence(
        -results.problem["uncontrolled_decay_rate"],
        f"All traffic is multiplied by {shown(results.network['scale'], 3)} to get this.",
    )


def unscaled_growth_rate(results: ScenarioResults, paper: Settings, claim: Settings) -> Evidence:
    rate = -results.sensitivity("unscaled")["uncontrolled_decay_rate"].iloc[0]
    return Evidence(rate, f"The same airports and routes, unscaled, have λ₁ = {shown(rate, 3)}.")


def decay_rate(results: ScenarioResults, paper: Settings, claim: Settings) -> Evidence | None:
    rate = results.decay_rate(paper["budget"])
    if rate is None:
        return None
    text = (
        f"A budget of {shown(paper['budget'])} gives ε = {shown(rate, 3)}, so containment is "
        f"{'' if rate > 0 else 'not '}guaranteed. The paper reports {shown(claim['paper'])}."
    )
    gap, assumed = abs(rate - claim["paper"]), claim["assumed_tolerance"]
    if claim["tolerance"] - assumed < gap <= claim["tolerance"]:
        text += (
            f" We accept a difference of up to {shown(claim['tolerance'])}. Part of that allowance "
            "is assumed and not stated in the paper, and without that part the check would fail."
        )
    if results.settings["headline_budget"] == paper["budget"]:
        text += _other_choices(results, claim, held=holds(claim, rate))
    return Evidence(rate, text)


def _other_choices(results: ScenarioResults, claim: Settings, *, held: bool) -> str:
    """Which other costs and how many other route cut-offs pass the check."""
    text = ""
    costs = {
        words: holds(claim, rate)
        for factor, words in COST_READINGS.items()
        for rate in results.sensitivity(factor)["decay_rate"]
    }
    if any(costs.values()):
        also = "also " if held else ""
        text += f" The check {also}passes with {listed(filter(costs.get, costs))}."
    elif costs:
        text += " No other cost that we tried passes the check."
    if len(rates := results.sensitivity("min_route")["decay_rate"]):
        passing = sum(holds(claim, rate) for rate in rates)
        text += (
            f" We tried {len(rates)} cut-offs below which a route is left out of the network, and "
            f"the check passes with {passing or 'none'} of them."
        )
    return text


def saturation_cost(results: ScenarioResults, paper: Settings, claim: Settings) -> Evidence:
    cost, unit = results.problem["saturation_cost"], results.problem["model"]["cost_unit"]
    return Evidence(
        cost,
        f"Cutting every route to its limit costs {shown(cost)}, with the printed cost "
        + ("as it stands." if unit == 1 else f"multiplied by {shown(unit, 3)}."),
    )


def least_saturation_cost(routes: int, traffic: float, p: float, min_traffic: float) -> float:
    """No `routes` routes that carry `traffic` in all are cheaper to saturate than this.

    Route e costs p·(min_traffic^(−1/p) − 1)·w̄^(−1/p). That is convex in w̄, so by Jensen's
    inequality the sum is least when all routes carry the same.
    """
    return routes * p * (min_traffic ** (-1 / p) - 1) * (traffic / routes) ** (-1 / p)


def saturation_bound(results: ScenarioResults, paper: Settings, claim: Settings) -> Evidence:
    count, p = paper["routes"], paper["p"]
    least = partial(least_saturation_cost, count, p=p, min_traffic=paper["min_traffic"])
    world = float(_arrivals(results).sum())
    needed = world * (least(world) / claim["paper"]) ** p
    # Where arrivals equal departures, the spectral radius is at least the mean traffic of a node.
    implied = paper["airports"] * (paper["growth_rate"] + paper["delta"]) / paper["beta"]
    return Evidence(
        least(world),
        f"With the printed cost, a route is cheaper to cut the busier it is. For all cuts together "
        f"to cost {shown(claim['paper'])}, the mean route would have to carry at least "
        f"{shown(needed / count, 3)} million passengers a year. These routes would then carry "
        f"{shown(needed / world, 3)} times the traffic of the whole world in the stand-in data. If "
        "arrivals equal departures, the paper's own growth rate puts the cost at "
        f"{shown(least(implied))} or more.",
    )


def diminishing_returns(
    results: ScenarioResults, paper: Settings, claim: Settings
) -> Evidence | None:
    # Budgets from saturation on are one point, even where they differ from it by rounding.
    sweep = results.sweep
    curve = sweep[~(sweep["spent"].diff() <= 1e-9 * sweep["spent"])]
    returns = np.diff(curve["decay_rate"]) / np.diff(curve["spent"])
    if len(returns) < 2:
        return None
    falls = np.diff(returns) < 0
    return Evidence(
        float(falls.mean()),
        f"The gain in ε for a unit of budget is {shown(returns[0], 2)} on the grid's first step "
        f"and {shown(returns[-1], 2)} on its last. It falls {falls.sum()} times in {len(falls)}.",
    )


def decay_bound(results: ScenarioResults, paper: Settings, claim: Settings) -> Evidence | None:
    cases = results.measured_decays
    if not cases:
        return None
    slow = results.slow_cases
    pace = f"slower than ε at {listed(slow)}" if slow else f"at least ε at {listed(cases)}"
    kept = [case["passed"] and name not in slow for name, case in cases.items()]
    text = f"{bounds_account(results)} Its measured decay rate is {pace}."
    return Evidence(float(np.mean(kept)), text)


def monotone_fit(x: Floats, y: Floats) -> float:
    """The share of the variance of y that the best rising or falling function of x explains."""
    groups = pd.Series(y).groupby(x)
    means, sizes, place = groups.mean(), groups.size(), groups.ngroup().to_numpy()
    fits = (isotonic_regression(means, weights=sizes, increasing=up).x for up in (True, False))
    residual = min(np.square(y - fit[place]).mean() for fit in fits)
    return 1 - residual / y.var() if y.var() > 0 else 1.0


def centrality_law(results: ScenarioResults, paper: Settings, claim: Settings) -> Evidence | None:
    if results.decay_rate(paper["budget"]) is None:
        return None
    edges = read_csv(results.plan_folder(paper["budget"]) / "edges.csv")
    table = edges.merge(centrality_table(Network.from_table(edges)), on=["source", "target"])
    eigenvector, pagerank = (
        monotone_fit(table[name].to_numpy(), table["investment"].to_numpy())
        for name in ("eigenvector", "pagerank")
    )
    share = table["investment"] / table["saturation_investment"]
    by_weight = monotone_fit(table["weight"].to_numpy(), share.fillna(0).to_numpy())
    return Evidence(
        max(eigenvector, pagerank),
        "Centrality measures how well connected a route's two airports are. The best rising or "
        f"falling curve explains {percent(eigenvector)} of the variance in investment from "
        f"eigenvector centrality, and {percent(pagerank)} from PageRank. The paper's Fig. 2 shows "
        "investment as a share of the most that a route can take. A route's traffic alone explains "
        f"{percent(by_weight)} of the variance in that share.",
    )


def shortfall(
    results: ScenarioResults, paper: Settings, claim: Settings, *, greedy: bool
) -> Evidence | None:
    """The closest rule's largest shortfall on the grid, which favours the paper's claim."""
    if not results.settings["heuristics"]:
        return None
    table = results.heuristics
    table = table[(table["strategy"] != "optimum") & ((table["strategy"] == "greedy") == greedy)]
    worst = table.loc[table.groupby("strategy")["shortfall"].idxmax()]
    closest = worst.loc[worst["shortfall"].idxmin()]
    name = closest["strategy"]
    text = (
        f"{'Its ε' if greedy else f'The closest rule is “{name}”. Its ε'} is at most "
        f"{shown(closest['shortfall'], 2)} below the best at any budget tried."
    )
    if pd.notna(times := results.containment.loc[name, "times_least"]):
        more = percent(max(times - 1, 0))
        text += f" It guarantees containment with {more} more budget than the best plan."
    return Evidence(closest["shortfall"], text)


def printed_theorem(results: ScenarioResults, paper: Settings, claim: Settings) -> Evidence:
    found = read_json(results.root / "printed_theorem.json")
    return Evidence(
        found["printed_spent"] / found["budget"],
        f"We gave the printed program two nodes and a budget of {shown(found['budget'])}. It "
        f"reports ε = {shown(found['printed_decay_rate'], 3)}, with antidotes that really cost "
        f"{shown(found['printed_spent'], 3)}. The corrected program keeps to the budget, and the "
        f"best that it allows is ε = {shown(found['decay_rate'], 3)}.",
    )


def _arrivals(results: ScenarioResults) -> pd.Series:
    """Million passengers a year into each airport of the world."""
    seats = read_csv(results.root / "air-traffic" / "routes.csv").groupby("target")["seats"].sum()
    return seats * results.settings["network"]["load_factor"] / 1e6


MEASURES: dict[str, Callable[[ScenarioResults, Settings, Settings], Evidence | None]] = {
    "airports": airports,
    "airports_above_threshold": airports_above_threshold,
    "routes": routes,
    "growth_rate": growth_rate,
    "unscaled_growth_rate": unscaled_growth_rate,
    "decay_rate": decay_rate,
    "saturation_cost": saturation_cost,
    "saturation_bound": saturation_bound,
    "diminishing_returns": diminishing_returns,
    "decay_bound": decay_bound,
    "centrality_law": centrality_law,
    "fixed_rule_shortfall": partial(shortfall, greedy=False),
    "greedy_shortfall": partial(shortfall, greedy=True),
    "printed_theorem": printed_theorem,
}
