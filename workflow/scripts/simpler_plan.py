"""Solve the headline again, with decisions that edges share."""

from pathlib import Path
from typing import Any

from netcordon.io.files import read_json
from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.networks import network_summary
from netcordon.pipeline.problems import problem_deciding_by
from netcordon.pipeline.solves import simpler_plan


def main(job: Any) -> None:
    results, settings = Path("results", job.wildcards.scenario), job.params.settings
    problem = problem_deciding_by(results, settings["model"], job.wildcards.decide_by)
    settings["budget"] = read_json(job.input.headline)["budget"]
    simpler_plan(problem, settings, Path(job.output[0]).parent, network_summary(results)["scale"])


run_job(main, globals()["snakemake"])
