"""Gathering a scenario's solves into tables."""

import pandas as pd

from netcordon.pipeline.aliases import Settings
from netcordon.solvers.solution import sweep_table


def resources_table(summaries: list[Settings]) -> pd.DataFrame:
    """The sweep with every resource, and below it the sweep of each one that was solved alone."""
    sweeps = {"all": sweep_table(summaries)}
    for resource in summaries[0]["alone"]:
        sweeps[resource] = sweep_table([summary["alone"][resource] for summary in summaries])
    return pd.concat(sweeps, names=["resources"]).reset_index("resources")


def least_budget_table(summaries: list[Settings]) -> pd.DataFrame:
    """Where a decay rate is out of reach, the budget is empty and the rate is the best there is."""
    columns = ["target_decay_rate", "reachable", "spent", "decay_rate", "solver", "certified"]
    table = pd.DataFrame(summaries, columns=columns).rename(columns={"spent": "budget"})
    return table.assign(budget=table["budget"].where(table["reachable"]))
