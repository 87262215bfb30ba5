"""Measure the heuristics against the optimum."""

from typing import Any

from netcordon.io.files import write_csv
from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.problems import load_problem
from netcordon.study.heuristics import compare_heuristics


def main(job: Any) -> None:
    problem = load_problem(f"results/{job.wildcards.scenario}")
    tables = compare_heuristics(problem, **job.params.settings)
    for table, path in zip(tables, job.output, strict=True):
        write_csv(table, path)


run_job(main, globals()["snakemake"])
