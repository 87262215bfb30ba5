"""Judge the paper's claims."""

from pathlib import Path
from typing import Any

from netcordon.io.files import write_csv
from netcordon.pipeline.jobs import run_job
from netcordon.study.results import scenario_results
from netcordon.study.verdicts import claims_table


def main(job: Any) -> None:
    settings = job.params.settings
    results = scenario_results(Path("results"), settings["scenarios"])
    write_csv(claims_table(settings["claims"], results), job.output[0])


run_job(main, globals()["snakemake"])
