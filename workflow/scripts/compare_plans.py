"""Compare the best cordon with simpler plans, and try it on an outbreak misjudged."""

from typing import Any

from netcordon.pipeline.jobs import run_job
from netcordon.study.counties.plans import compare_plans


def main(job: Any) -> None:
    compare_plans(f"results/{job.wildcards.scenario}", **job.params.settings)


run_job(main, globals()["snakemake"])
