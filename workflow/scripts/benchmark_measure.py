"""Take one of the benchmark's measures."""

from typing import Any

from netcordon.io.files import read_csv, write_csv
from netcordon.pipeline.jobs import run_job
from netcordon.study.benchmark.measures import MEASURES


def main(job: Any) -> None:
    write_csv(MEASURES[job.wildcards.measure](read_csv(job.input.routes)), job.output[0])


run_job(main, globals()["snakemake"])
