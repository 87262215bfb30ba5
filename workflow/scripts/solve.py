"""Find the best plan for one budget."""

from pathlib import Path
from typing import Any

from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.networks import network_summary
from netcordon.pipeline.problems import load_problem
from netcordon.pipeline.solves import solve


def main(job: Any) -> None:
    results, budget = Path("results", job.wildcards.scenario), job.wildcards.budget
    budget = budget if budget.endswith("%") else float(budget)
    directory, scale = Path(job.output[0]).parent, network_summary(results)["scale"]
    solve(load_problem(results), budget, job.params.settings, directory, scale)


run_job(main, globals()["snakemake"])
