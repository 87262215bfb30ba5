"""Write the review page."""

from pathlib import Path
from typing import Any

from netcordon.io.files import read_csv
from netcordon.pipeline.jobs import run_job
from netcordon.report.page import write_page
from netcordon.study.results import scenario_results
from netcordon.study.review_page import FigureFiles, review_page


def main(job: Any) -> None:
    settings = job.params.settings
    figures = [
        FigureFiles(
            Path(f"{figure}.png"), list(map(Path, data)), settings["flags"], settings["formats"]
        )
        for figure, data in settings["figures"].items()
    ]
    results = scenario_results(Path("results"), settings["scenarios"])
    counties = next(map(read_csv, settings["counties"]), None)
    page = review_page(results, figures, settings["claims"], counties, settings["proved"])
    write_page(page, job.output[0])


run_job(main, globals()["snakemake"])
