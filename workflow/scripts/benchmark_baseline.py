"""Copy the version that the benchmark compares with."""

from pathlib import Path
from typing import Any

from netcordon.pipeline.jobs import run_job
from netcordon.study.benchmark.bench import benchmark_baseline


def main(job: Any) -> None:
    benchmark_baseline(job.params.version, Path(job.output[0]))


run_job(main, globals()["snakemake"])
