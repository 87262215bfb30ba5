"""Follow the mean field under the headline's plan, and under none."""

from pathlib import Path
from typing import Any

from netcordon.pipeline.evaluations import write_course
from netcordon.pipeline.jobs import run_job


def main(job: Any) -> None:
    results = Path("results", job.wildcards.scenario)
    write_course(results, Path(job.input.headline[0]).parent, job.output[0])


run_job(main, globals()["snakemake"])
