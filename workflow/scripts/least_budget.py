"""Find the cheapest plan that reaches one decay rate or one R₀."""

from pathlib import Path
from typing import Any

from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.networks import network_summary
from netcordon.pipeline.problems import load_problem
from netcordon.pipeline.solves import least_budget


def main(job: Any) -> None:
    results = Path("results", job.wildcards.scenario)
    measure = "r0" if "r0" in dict(job.wildcards.items()) else "decay_rate"
    directory, scale = Path(job.output[0]).parent, network_summary(results)["scale"]
    target = float(job.wildcards[measure])
    least_budget(load_problem(results), target, job.params.settings, directory, scale, measure)


run_job(main, globals()["snakemake"])
