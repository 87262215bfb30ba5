"""Fetch a file that a scenario gives by its URL, and check it."""

from typing import Any

from netcordon.pipeline.downloads import retrieve_file
from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.scenario import Download


def main(job: Any) -> None:
    retrieve_file(Download.of(job.params.download), job.output[0], job.params.folder)


run_job(main, globals()["snakemake"])
