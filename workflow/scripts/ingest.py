"""Sum the flights by route."""

from typing import Any

from netcordon.io.checksum import checksum
from netcordon.io.files import write_csv, write_json
from netcordon.pipeline.jobs import run_job
from netcordon.study.airtraffic import read_air_traffic


def main(job: Any) -> None:
    traffic = read_air_traffic(job.input.flights)
    write_csv(traffic.routes, job.output.routes)
    write_csv(traffic.airports, job.output.airports)
    write_json({"sha256": checksum(job.input.flights), "steps": traffic.steps}, job.output.summary)


run_job(main, globals()["snakemake"])
