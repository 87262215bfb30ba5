"""Find the cheapest plan that reaches one decay rate, R₀ or count of cases."""

from pathlib import Path
from typing import Any

from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.networks import network_summary
from netcordon.pipeline.problems import load_problem
from netcordon.pipeline.solves import least_budget


def main(job: Any) -> None:
    results = Path("results", job.wildcards.scenario)
    measure = next(name for name, _ in job.wildcards.items() if name != "scenario")
    directory, scale = Path(job.output[0]).parent, network_summary(results)["scale"]
    target = float(job.wildcards[measure])
    least_budget(load_problem(results), target, job.params.settings, directory, scale, measure)


run_job(main, globals()["snakemake"])
