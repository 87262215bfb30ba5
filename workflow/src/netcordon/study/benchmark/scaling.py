"""Time and memory on large networks with heavy-tailed degrees, each size in a new process."""

import json
import sys
from collections.abc import Sequence
from functools import partial
from typing import Any

import pandas as pd
from scipy.sparse.csgraph import connected_components

from netcordon.study.benchmark.measuring import median_seconds, run_measured
from netcordon.study.benchmark.problems import heavy_tailed_network
from netcordon.study.benchmark.solvers import BUDGET_SHARES, Trial


def measure_scaling(sizes: Sequence[int]) -> pd.DataFrame:
    rows = []
    for share in BUDGET_SHARES:
        for edges in sizes:
            run = run_measured([sys.executable, "-P", "-m", __name__, str(edges), str(share)])
            rows.append(json.loads(run.output) | {"peak_gigabytes": run.peak_gigabytes})
    return pd.DataFrame(rows)


def _measure(edges: int, share: float) -> dict[str, Any]:
    trial = Trial(heavy_tailed_network(edges, seed=0), "traffic", share)
    certified = trial.solve().certified
    # SciPy's search for the components is linear too, so its growth is that of the memory alone.
    components = partial(connected_components, trial.network.matrix().T, connection="strong")
    seconds, control = median_seconds(trial.solve, components, repeats=3)
    times = {"seconds": seconds, "components_seconds": control}
    return trial.describe() | times | {"certified": certified}


if __name__ == "__main__":
    print(json.dumps(_measure(int(sys.argv[1]), float(sys.argv[2]))))
