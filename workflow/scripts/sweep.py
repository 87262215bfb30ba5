"""Gather a scenario's solves into tables."""

from pathlib import Path
from typing import Any

from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.solves import sweep


def main(job: Any) -> None:
    sweep(job.input.budgets, job.input.targets, Path(job.output.sweep).parent)


run_job(main, globals()["snakemake"])
