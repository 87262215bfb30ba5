"""Find the cheapest allocation that reaches one decay rate."""

from pathlib import Path
from typing import Any

from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.problems import load_problem
from netcordon.pipeline.solves import least_budget


def main(job: Any) -> None:
    problem = load_problem(f"results/{job.wildcards.scenario}")
    decay_rate = float(job.wildcards.decay_rate)
    least_budget(problem, decay_rate, job.params.settings, Path(job.output[0]).parent)


run_job(main, globals()["snakemake"])
