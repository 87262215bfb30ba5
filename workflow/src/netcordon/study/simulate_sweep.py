"""The decay rate that the exact process shows under each plan, beside the guaranteed rate ε."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from netcordon.epidemics.contact.sis import simulate_sis
from netcordon.errors import InputError
from netcordon.io.results import read_plan
from netcordon.pipeline.scenario import Settings

# The measured rate falls towards its long-run value, so these runs outlast the validation's.
_LONGER = 3
_INFECTIOUS_PERIODS = 10  # the length of a validation that sets none
_MEASURED = (
    *("measured_decay_rate", "measured_decay_rate_low", "measured_decay_rate_high"),
    *("measured_from", "measured_to", "median_extinction_time", "extinct_share", "runs", "t_max"),
)


def simulate_sweep(folders: Iterable[Path], options: Settings) -> pd.DataFrame:
    """One row for the plan in each folder, by budget. `options` are the simulator's keywords.

    A least-budget plan has its `target_decay_rate`, and is left out if it does not reach it.
    """
    rows = {}
    for plan in map(read_plan, folders):
        summary, target = plan.summary, plan.summary.get("target_decay_rate")
        if summary["model"] != "contact":
            raise InputError("The figure measured_decay is for the contact model only. Remove it.")
        if not summary.get("reachable", True):
            continue
        beta, delta = plan.by_node("beta"), plan.by_node("delta")
        t_max = options.get("t_max") or _INFECTIOUS_PERIODS / float(np.median(delta))
        longer = {**options, "t_max": _LONGER * t_max}
        longer.pop("uncontrolled_runs", None)
        found = simulate_sis(plan.controlled, beta, delta, **longer).summary()
        rows["/".join(plan.path.parts[-2:])] = {
            "budget": summary["budget" if target is None else "spent"],
            "target_decay_rate": target,
            "decay_rate": summary["decay_rate"],
            **{key: found[key] for key in _MEASURED},
        }
    table = pd.DataFrame.from_dict(rows, "index", dtype=float)
    return table.sort_values("budget", kind="stable").reset_index(names="plan")
