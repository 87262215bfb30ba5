"""Check the stored proofs of a scenario's plans."""

from pathlib import Path
from typing import Any

from netcordon.pipeline.checks import check_plans
from netcordon.pipeline.jobs import run_job


def main(job: Any) -> None:
    folders = dict.fromkeys(Path(file).parent for file in job.input.plans)
    check_plans(folders, Path(job.output[0]))


run_job(main, globals()["snakemake"])
