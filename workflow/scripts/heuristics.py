"""Measure the heuristics against the optimum."""

from typing import Any

from netcordon.io.files import read_csv, write_csv
from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.problems import load_problem
from netcordon.study.heuristics import compare_heuristics


def main(job: Any) -> None:
    problem = load_problem(f"results/{job.wildcards.scenario}")
    budgets = read_csv(job.input.sweep)["budget"].astype(float)  # the config's may be shares
    tables = compare_heuristics(problem, budgets, job.params.seed)
    for table, path in zip(tables, job.output, strict=True):
        write_csv(table, path)


run_job(main, globals()["snakemake"])
