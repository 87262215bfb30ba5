"""Gather what the simpler plans lose."""

from typing import Any

from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.solves import simpler_plans


def main(job: Any) -> None:
    simpler_plans(job.input.headline, job.input.least_budgets, job.input.simpler, job.output[0])


run_job(main, globals()["snakemake"])
