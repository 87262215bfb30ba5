"""Measure plans of full cuts, and of a few nodes, against the optimum."""

from typing import Any

from netcordon.io.files import read_csv, read_json, write_csv
from netcordon.pipeline.jobs import run_job
from netcordon.study.few_actions import few_actions


def main(job: Any) -> None:
    # The config's budgets may be shares.
    budgets = read_csv(job.input.sweep)["budget"].astype(float)
    headline = float(read_json(job.input.headline)["budget"])
    write_csv(few_actions(f"results/{job.wildcards.scenario}", budgets, headline), job.output[0])


run_job(main, globals()["snakemake"])
