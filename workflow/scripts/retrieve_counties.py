"""Fetch the three US county files and check them."""

from typing import Any

from netcordon.pipeline.downloads import retrieve_file
from netcordon.pipeline.jobs import run_job
from netcordon.study.counties.data import FILES


def main(job: Any) -> None:
    for table, download in FILES.items():
        retrieve_file(download, job.output[table], job.params.folder)


run_job(main, globals()["snakemake"])
