"""Find the best allocation for one budget."""

from pathlib import Path
from typing import Any

from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.problems import load_problem
from netcordon.pipeline.solves import solve


def main(job: Any) -> None:
    problem = load_problem(f"results/{job.wildcards.scenario}")
    budget = float(job.wildcards.budget)
    solve(problem, budget, job.params.settings, Path(job.output[0]).parent)


run_job(main, globals()["snakemake"])
