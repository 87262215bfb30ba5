"""Solve the headline again under each change to the data."""

from pathlib import Path
from typing import Any

from netcordon.io.files import read_csv, write_csv
from netcordon.pipeline.jobs import run_job
from netcordon.study.results import scenario_results
from netcordon.study.sensitivity import sensitivity_table


def main(job: Any) -> None:
    settings = job.params.settings
    results = scenario_results(Path("results"), settings["scenarios"])
    table = sensitivity_table(read_csv(job.input.routes), results, settings["variations"])
    write_csv(table, job.output[0])


run_job(main, globals()["snakemake"])
