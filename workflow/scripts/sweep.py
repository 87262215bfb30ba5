"""Gather a scenario's solves into tables."""

from typing import Any

from netcordon.io.files import read_json, write_csv
from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.sweeps import least_budget_table, resources_table
from netcordon.solvers.solution import sweep_table


def main(job: Any) -> None:
    budgets = [read_json(path) for path in job.input.budgets]
    decay_rates = [read_json(path) for path in job.input.decay_rates]
    write_csv(sweep_table(budgets), job.output.sweep)
    write_csv(resources_table(budgets), job.output.resources)
    write_csv(least_budget_table(decay_rates), job.output.least_budgets)


run_job(main, globals()["snakemake"])
