"""Choose a scenario's airports and routes."""

from pathlib import Path
from typing import Any

from netcordon.io.files import read_csv
from netcordon.pipeline.jobs import run_job
from netcordon.study.airtraffic import write_air_network


def main(job: Any) -> None:
    routes, airports = read_csv(job.input.routes), read_csv(job.input.airports)
    write_air_network(routes, airports, job.params.settings, Path(job.output[0]).parent)


run_job(main, globals()["snakemake"])
