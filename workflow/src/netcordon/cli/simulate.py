"""`netcordon simulate`."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

from netcordon.arrays import Floats
from netcordon.cli.session import Outputs, Session
from netcordon.cli.terminal import say, working
from netcordon.epidemics.linear import Rates
from netcordon.epidemics.runs import default_horizon
from netcordon.epidemics.stored import stored_outbreak, stored_question
from netcordon.epidemics.validation import validate
from netcordon.errors import InputError
from netcordon.io.report import counted
from netcordon.io.results import SIMULATION_FILES, PlanFolder, read_plan
from netcordon.network.graph import Network
from netcordon.problem.inputs import FIRST_CASES_READING, given_first_cases
from netcordon.report.text import simulation_lines
from netcordon.spec import ProblemSpec, ReadOptions, SimulationSpec, TableOptions
from netcordon.spec.names import EPIDEMIC_OPTIONS, flag
from netcordon.wording import listed


def run(arguments: Namespace) -> None:
    session = Session(arguments)
    runs = SimulationSpec.among(session.options)
    outputs = Outputs(arguments, SIMULATION_FILES)
    options, free = runs.keywords() | {"progress": True}, None
    if arguments.network.is_dir():
        plan = _read_plan(session)
        outbreak, horizon = stored_outbreak(plan), stored_question(plan).horizon
        if (initial := _first_cases(session, plan.network, outbreak.names)) is not None:
            outbreak = replace(outbreak, initial=initial)
        decay_rate = outbreak.linear().decay_rate
        if "uncontrolled_beta" in plan.nodes:
            rates = (plan.by_node(f"uncontrolled_{name}") for name in ("beta", "delta"))
            free = replace(outbreak, rates=Rates(plan.network.weight, *rates))
        options["t_max"] = runs.t_max or horizon or default_horizon((free or outbreak).rates.delta)
        importance = plan.nodes.filter(["importance"]).fillna(1).to_numpy()
        if outbreak.count_cases and (importance != 1).any():
            session.warn("Every case counts as one here, while solve weighted them by importance.")
        doubts = outbreak.epidemic.doubts(outbreak.rates)
        session.warn(*(f"{doubt} Both are flags of solve." for doubt in doubts))
    else:
        spec = ProblemSpec.of({name: session.options[name] for name in EPIDEMIC_OPTIONS})
        inputs = session.read()
        if "controlled_weight" in inputs.report.unused_columns:
            session.warn("these weights are uncontrolled. For the plan, give its folder.")
        problem = session.problem(inputs, spec)
        initial = _first_cases(session, problem.network, problem.places.get("name"))
        outbreak, decay_rate = problem.outbreak(None, initial), problem.uncontrolled.decay_rate
    simulation = outbreak.simulate(**options)
    uncontrolled = None if free is None else free.simulate(**options)
    with working("Computing the bounds"):
        validation = validate(
            simulation, outbreak, decay_rate=decay_rate, uncontrolled=uncontrolled
        )
    summary = validation.summary()
    with outputs.writing() as folder:
        validation.write(folder)
        if arguments.plot:
            from netcordon.report.plots.validation import plot_simulation

            outputs.save({"simulation": plot_simulation(validation.trajectory, summary)}, folder)
    say(*simulation_lines(summary, outbreak))
    outputs.announce()
    validation.require_passed()


def _first_cases(session: Session, network: Network, names: Any) -> Floats | None:
    return given_first_cases(network, session.options, names, lambda said, _: session.tell(*said))


def _read_plan(session: Session) -> PlanFolder:
    names = [*EPIDEMIC_OPTIONS, *TableOptions.model_fields, *ReadOptions.model_fields]
    if session.options["initial_table"] is not None:  # these also say how to read that table
        names = [name for name in names if name not in FIRST_CASES_READING]
    if given := [flag(name) for name in names if session.options.get(name) is not None]:
        raise InputError(
            f"The plan in {session.arguments.network} has its own weights and rates. "
            f"Leave out {listed(given)}."
        )
    plan = read_plan(session.arguments.network)
    network = plan.controlled
    size = f"{counted(network.node_count, 'node')}, {counted(network.edge_count, 'edge')}"
    say(f"Read the plan in {plan.path}: {size}")
    return plan
