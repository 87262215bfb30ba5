"""Copy the versions that the benchmark compares with."""

from pathlib import Path
from typing import Any

from benchmark.bench import copy_versions
from netcordon.pipeline.jobs import run_job


def main(job: Any) -> None:
    copy_versions(job.params.version, Path(job.output[0]))


run_job(main, globals()["snakemake"])
