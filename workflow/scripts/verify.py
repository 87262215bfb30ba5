"""Compare the results with the expected values, or store them as such."""

from typing import Any

from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.verification import Run, Tolerances, record_expected, verify
from netcordon.pipeline.yaml_files import read_checked


def main(job: Any) -> None:
    checks = read_checked(job.input.tolerances, Tolerances).checks
    action = record_expected if job.rule == "record_expected" else verify
    action(Run(job.params.scenarios, list(job.input.results)), checks, job.params.expected)


run_job(main, globals()["snakemake"])
