"""Score one of the user's own plans, beside the best plan of the same cost."""

from pathlib import Path
from typing import Any

from netcordon.pipeline.evaluations import evaluate
from netcordon.pipeline.jobs import run_job


def main(job: Any) -> None:
    results = Path("results", job.wildcards.scenario)
    evaluate(results, job.input.plan, job.params.settings, Path(job.output[0]).parent)


run_job(main, globals()["snakemake"])
