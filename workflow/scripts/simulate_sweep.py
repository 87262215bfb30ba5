"""Simulate the plan of every budget and every decay rate of a scenario."""

from pathlib import Path
from typing import Any

from netcordon.io.files import write_csv
from netcordon.pipeline.jobs import run_job
from netcordon.study.simulate_sweep import simulate_sweep


def main(job: Any) -> None:
    plans = [Path(summary).parent for summary in (*job.input.budgets, *job.input.decay_rates)]
    options = job.params.settings | {"threads": job.threads}
    write_csv(simulate_sweep(plans, options), job.output[0])


run_job(main, globals()["snakemake"])
