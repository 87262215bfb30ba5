"""Write the page of a scenario that compares cordons."""

from pathlib import Path
from typing import Any

from netcordon.pipeline.jobs import run_job
from netcordon.report.page import write_page
from netcordon.study.counties.page import cordon_page


def main(job: Any) -> None:
    headline, pictures = Path(job.input.headline[0]).parent, map(Path, job.input.pictures)
    write_page(cordon_page(headline, pictures, **job.params.settings), job.output[0])


run_job(main, globals()["snakemake"])
