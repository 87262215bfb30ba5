"""Copy the version that the benchmark compares with."""

from pathlib import Path
from typing import Any

from benchmark.bench import benchmark_baseline
from netcordon.pipeline.jobs import run_job


def main(job: Any) -> None:
    benchmark_baseline(job.params.version, Path(job.output[0]))


run_job(main, globals()["snakemake"])
