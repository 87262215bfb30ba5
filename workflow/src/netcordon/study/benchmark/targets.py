"""The benchmark's tables against the project's targets. Where cases differ, the worst counts."""

import operator
from collections.abc import Iterator, Mapping

import pandas as pd

from netcordon.problem.objectives.spectral import RELATIVE_TOLERANCE
from netcordon.study.benchmark.solvers import PEERS

Row = tuple[str, float, str, float]
_CASE = ["resources", "nodes", "edges", "budget_share"]
_COMPARE = {"≥": operator.ge, "≤": operator.le}


def speedups(conic: pd.DataFrame) -> pd.DataFrame:
    """Our time beside that of the fastest certified peer, which is NaN where there is none."""
    ours = conic[conic["solver"] == "perron"].set_index(_CASE)[["seconds"]]
    peers = conic[conic["solver"].isin(PEERS) & (conic["outcome"] == "certified")]
    fastest = peers.sort_values("seconds").drop_duplicates(_CASE).set_index(_CASE)
    table = ours.assign(peer=fastest["solver"], peer_seconds=fastest["seconds"])
    return table.assign(speedup=table["peer_seconds"] / table["seconds"]).reset_index()


def failures(conic: pd.DataFrame) -> pd.DataFrame:
    return conic[conic["outcome"] != "certified"]


def target_table(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    rows = [*_solver_rows(tables), *_random_rows(tables["dependability"]), *_other_rows(tables)]
    return pd.DataFrame(
        {
            "measure": measure,
            "measured": float(value),
            "target": f"{sign} {target:g}",
            "met": bool(_COMPARE[sign](value, target)),
        }
        for measure, value, sign, target in rows
    )


def _solver_rows(tables: Mapping[str, pd.DataFrame]) -> Iterator[Row]:
    table = speedups(tables["conic"])
    traffic = table[table["resources"] == "traffic"]
    for name, cases, target in (
        ("traffic, 56 airports", traffic[traffic["nodes"] == 56], 25),
        ("traffic, 500 airports and above", traffic[traffic["nodes"] >= 500], 200),
        ("three resources, 500 airports", table[table["resources"] != "traffic"], 50),
    ):
        yield f"speed-up over the conic solvers: {name}", cases["speedup"].min(), "≥", target
    for name, ratio in tables["eigs"].groupby("resources", sort=False)["ratio"].max().items():
        yield f"world network over two eigs calls: {name}", ratio, "≤", 6
    scaling = tables["scaling"]
    seconds = scaling.pivot(index="edges", columns="budget_share", values="seconds")
    yield "time at 10⁷ edges over time at 10⁶", (seconds.iloc[-1] / seconds.iloc[-2]).max(), "≤", 15
    yield "memory at 10⁷ edges (GB)", scaling["peak_gigabytes"].max(), "≤", 4


def _random_rows(table: pd.DataFrame) -> Iterator[Row]:
    for name, target in (("default", 100), ("perron", 99)):
        share = 100 * table[f"{name}_certified"].mean()
        yield f"random problems certified: {name} (%)", share, "≥", target
    difference = table[[f"{peer}_difference" for peer in PEERS]].max(axis=None)
    yield "largest difference from a certified conic answer", difference, "≤", RELATIVE_TOLERANCE


def _other_rows(tables: Mapping[str, pd.DataFrame]) -> Iterator[Row]:
    small, world = tables["simulator"].sort_values("nodes")["speedup"]
    yield "speed-up over EoN: 56 airports", small, "≥", 300
    yield "speed-up over EoN: world", world, "≥", 100
    yield "speed-up on two threads", tables["threads"]["speedup"].min(), "≥", 1.7
    yield "results that differ on two threads", (~tables["threads"]["identical"]).sum(), "≤", 0
    yield "reading 10⁶ edges over pandas.read_csv", tables["reading"]["ratio"].max(), "≤", 2
    yield "the command at 10⁷ edges (GB)", tables["command"]["peak_gigabytes"].max(), "≤", 6
    yield "the default run on two cores (s)", tables["default_run"]["seconds"].max(), "≤", 120
