"""Put the results into the README and docs/findings.md, or check that they are there."""

from pathlib import Path
from typing import Any

from netcordon.pipeline.jobs import run_job
from netcordon.study.results import scenario_results
from quoted import refresh_docs


def main(job: Any) -> None:
    settings = job.params.settings
    figures = {page: list(map(Path, pngs)) for page, pngs in settings["figures"].items()}
    results = scenario_results(Path("results"), settings["scenarios"])
    refresh_docs(results, settings["claims"], figures, write=settings["write"])


run_job(main, globals()["snakemake"])
