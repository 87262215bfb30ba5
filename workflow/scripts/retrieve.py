"""Fetch the air-traffic data and check it."""

from typing import Any

from netcordon.pipeline.jobs import run_job
from netcordon.study.airtraffic_download import retrieve


def main(job: Any) -> None:
    retrieve(job.output.flights, **job.params.settings)


run_job(main, globals()["snakemake"])
