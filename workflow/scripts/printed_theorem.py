"""Solve the theorem as printed on the counterexample."""

from typing import Any

from netcordon.io.files import write_json
from netcordon.pipeline.jobs import run_job
from netcordon.study.printed_theorem import compare_with_printed, counterexample


def main(job: Any) -> None:
    settings = job.params.settings
    problem = counterexample(settings["rates"])
    write_json(compare_with_printed(problem, settings["budget"]), job.output[0])


run_job(main, globals()["snakemake"])
