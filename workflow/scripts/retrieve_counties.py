"""Fetch the three US county files and check them."""

from typing import Any

from netcordon.pipeline.jobs import run_job
from netcordon.study.counties.data import retrieve_counties


def main(job: Any) -> None:
    retrieve_counties(job.output, job.params.folder)


run_job(main, globals()["snakemake"])
