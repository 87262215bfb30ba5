"""State a scenario's problem."""

from typing import Any

from netcordon.io.files import read_json
from netcordon.pipeline.jobs import run_job
from netcordon.pipeline.problems import write_problem
from netcordon.pipeline.user_files import read_tables, warn_of_scale


def main(job: Any) -> None:
    model, network = job.params.settings, read_json(job.input.summary)
    tables = read_tables(model, undirected=network.get("undirected", False))
    problem = write_problem(f"results/{job.wildcards.scenario}", model, **tables)
    warn_of_scale(problem, network["scale"])


run_job(main, globals()["snakemake"])
