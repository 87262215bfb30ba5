"""Read a scenario's network from the user's file."""

from pathlib import Path
from typing import Any

from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.user_files import write_file_network


def main(job: Any) -> None:
    write_file_network(job.params.settings, Path(job.output[0]).parent)


run_job(main, globals()["snakemake"])
