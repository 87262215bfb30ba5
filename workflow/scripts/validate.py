"""Simulate a scenario, and fail if the simulation exceeds a bound."""

from pathlib import Path
from typing import Any

from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.monte_carlo import validate_cases
from netcordon.pipeline.problems import load_problem


def main(job: Any) -> None:
    results = Path("results", job.wildcards.scenario)
    headline = Path(job.input.headline[0]).parent
    options = job.params.settings | {"threads": job.threads, "progress": True}
    for case, validation in validate_cases(load_problem(results), headline, options):
        validation.require_passed()
        validation.write(results / "validation" / case)


run_job(main, globals()["snakemake"])
