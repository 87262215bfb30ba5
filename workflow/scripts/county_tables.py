"""Make the tables of commuters and of counties."""

from typing import Any

import pandas as pd

from netcordon.io.files import write_csv
from netcordon.pipeline.jobs import run_job
from netcordon.study.counties.data import FILES, county_tables


def main(job: Any) -> None:
    flows, counties = county_tables(**{name: pd.read_parquet(job.input[name]) for name in FILES})
    write_csv(flows, job.output.flows)
    write_csv(counties, job.output.counties)


run_job(main, globals()["snakemake"])
