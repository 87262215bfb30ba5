"""State a scenario's problem."""

from typing import Any

from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.problems import write_problem


def main(job: Any) -> None:
    write_problem(f"results/{job.wildcards.scenario}", job.params.settings)


run_job(main, globals()["snakemake"])
