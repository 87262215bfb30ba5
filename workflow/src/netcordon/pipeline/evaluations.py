"""What a scenario reports of plans that it already has: the user's own, and its headline's."""

import logging
from contextlib import suppress

import pandas as pd

from netcordon.epidemics.stored import stored_rates
from netcordon.errors import InputError
from netcordon.io.files import PathLike, read_json, write_csv
from netcordon.io.results import read_plan
from netcordon.pipeline.networks import load_network, network_summary
from netcordon.pipeline.problems import load_problem
from netcordon.pipeline.scenario import ModelSection, Settings, Solving
from netcordon.pipeline.user_files import read_model_tables
from netcordon.problem.given import GivenPlan
from netcordon.report.verdict import verdict_facts
from netcordon.solvers.evaluation import evaluate_plan
from netcordon.spec import ProblemSpec, ReadOptions
from netcordon.spec.keywords import as_keywords

logger = logging.getLogger("netcordon")


def evaluate(results: PathLike, plan: PathLike, settings: Settings, directory: PathLike) -> None:
    """Write a plan file's folder, under the scenario whose directory of results is `results`."""
    model, solving, read = settings["model"], Solving.among(settings), network_summary(results)
    network = load_network(results)

    def listen(lines: list[str], _doubts: list[str]) -> None:
        logger.warning("%s", as_keywords("\n".join(lines)))

    def table(column: str) -> pd.DataFrame | None:
        asked = ModelSection.of(model).model_copy(update={"decide_by": column})
        with suppress(InputError):
            nodes = read_model_tables(results, network, asked).get("nodes")
            return nodes if nodes is not None and column in nodes else None
        return None

    reading = {"undirected": read.get("undirected")} | model.get("table_options", {})
    try:
        given = GivenPlan.read(plan, network.labels, ReadOptions.of(reading), settings, listen)
        stated = ProblemSpec.among(read_json(f"{results}/problem/summary.json")["model"])
        spec, times = given.completed(stated)
        changes = {name: value for name, value in spec if value != getattr(stated, name)}
        options: Settings = {
            "cap": solving.cap,
            "time_limit": solving.time_limit,
            "gap": solving.gap,
        }
        problem, options["order"] = load_problem(results, **changes), solving.solvers
        found = evaluate_plan(given, problem, times, table, listen, read["scale"], **options)
    except InputError as error:
        raise InputError(as_keywords(str(error))) from None
    found.write(directory)
    listen([f"{name}: {said}" for name, said in verdict_facts(found.summary())], [])


def write_course(results: PathLike, plan: PathLike, path: PathLike) -> None:
    """Write the mean field's course under the plan in a folder, and under none."""
    problem = load_problem(results)
    rates = problem.epidemic.linear(stored_rates(read_plan(plan), problem.epidemic))
    write_csv(problem.objective.findings(rates, problem.uncontrolled).tables["course"], path)
