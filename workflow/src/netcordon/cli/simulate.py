"""`netcordon simulate`."""

from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

from netcordon.cli.session import Outputs, Session
from netcordon.cli.terminal import say, working
from netcordon.epidemics.model import Contact, People
from netcordon.epidemics.outbreak import Outbreak
from netcordon.epidemics.runs import default_horizon
from netcordon.epidemics.validation import validate
from netcordon.errors import InputError
from netcordon.io.report import counted
from netcordon.io.results import SIMULATION_FILES, SUMMARY, Plan, read_plan
from netcordon.network.graph import Network
from netcordon.numerics.spectrum import perron_pair
from netcordon.problem.inputs import self_loop_doubts
from netcordon.problem.outbreak import outbreak_under
from netcordon.report.text import simulation_lines
from netcordon.spec import (
    EPIDEMIC_OPTIONS,
    ProblemSpec,
    ReadOptions,
    SimulationSpec,
    TableOptions,
    as_keywords,
    flag,
)
from netcordon.wording import listed


def run(arguments: Namespace) -> None:
    session = Session(arguments)
    runs = SimulationSpec.among(session.options)
    outputs = Outputs(arguments, SIMULATION_FILES)
    options, free = runs.keywords() | {"progress": True}, None
    if arguments.network.is_dir():
        plan = _read_plan(session)
        asked = _question(plan)
        outbreak = _planned(plan, asked, runs.initial or asked.initial)
        decay_rate = _decay_rate(outbreak)
        if "uncontrolled_beta" in plan.nodes:
            rates = {name: plan.by_node(f"uncontrolled_{name}") for name in ("beta", "delta")}
            free = replace(outbreak, weight=plan.network.weight, **rates)  # type: ignore[arg-type]
        options["t_max"] = runs.t_max or asked.horizon or default_horizon((free or outbreak).delta)
        importance = plan.nodes.filter(["importance"]).fillna(1).to_numpy()
        if asked.objective == "cases" and (importance != 1).any():
            session.warn("Every case counts as one here, while solve weighted them by importance.")
        if outbreak.people is None:
            doubts = self_loop_doubts(plan.controlled, outbreak.beta, outbreak.delta)
            session.warn(*(f"{doubt} Both are flags of solve." for doubt in doubts))
    else:
        spec = ProblemSpec.of({name: session.options[name] for name in EPIDEMIC_OPTIONS})
        inputs = session.read()
        if "controlled_weight" in inputs.report.unused_columns:
            session.warn("these weights are uncontrolled. For the plan, give its folder.")
        problem = session.problem(inputs, spec)
        names = problem.places.get("name")
        initial = problem.network.counts(runs.initial, names) if runs.initial else None
        outbreak, decay_rate = outbreak_under(problem.idle, initial), problem.idle.decay_rate()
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
    say(*simulation_lines(summary, outbreak.epidemic))
    outputs.announce()
    validation.require_passed()


def _read_plan(session: Session) -> Plan:
    names = [*EPIDEMIC_OPTIONS, *TableOptions.model_fields, *ReadOptions.model_fields]
    if given := [flag(name) for name in names if session.options.get(name) is not None]:
        raise InputError(
            f"The plan in {session.arguments.network} has its own weights and rates. "
            f"Leave out {listed(given)}."
        )
    plan = read_plan(session.arguments.network)
    network = plan.controlled
    size = f"{counted(network.node_count, 'node')}, {counted(network.edge_count, 'edge')}"
    say(f"Read the plan in {plan.folder}: {size}")
    return plan


def _question(plan: Plan) -> ProblemSpec:
    """The model and the outbreak that the plan was made for."""
    names = "model", "away", "latent_period", "objective", "initial", "horizon"
    try:
        return ProblemSpec.of({name: plan.summary.get(name) for name in names})
    except InputError as error:
        raise InputError(f"{plan.folder / SUMMARY}: {as_keywords(str(error))}") from None


def _planned(plan: Plan, asked: ProblemSpec, initial: Any) -> Outbreak:
    epidemic: Contact | People = Contact()
    network, weight = plan.network, plan.weight
    if asked.model == "people":
        population = network.by_node(plan.by_node("population"), "population")
        epidemic = People(population, asked.away or People.away, asked.latent_period)
        if (raised := weight > network.weight).any():
            raise InputError(
                f"{plan.folder / 'edges.csv'}: {network.edge_name(int(raised.argmax()))} has a "
                "controlled_weight above its weight, but no more can be in contact than are there."
            )
    rates = weight, plan.by_node("beta"), plan.by_node("delta")
    names = list(plan.nodes["name"]) if "name" in plan.nodes else None
    counts = network.counts(initial, names) if initial else None
    return Outbreak(epidemic, network, *rates, counts, asked.objective == "cases", names)


def _decay_rate(outbreak: Outbreak) -> float:
    """ε of the tables as they stand, which need not lie within any lever's range."""
    network, weight = outbreak.network, outbreak.weight
    beta, delta, timed = outbreak.beta, outbreak.delta, None
    if (states := outbreak.epidemic.states(network, beta > 0)) is not None:
        left = np.append(weight / network.weight, 1.0)  # the last is for arcs of no edge
        network, timed, count = states.network, states.timed, len(beta)
        weight, beta = network.weight * left[states.edge], np.ones(network.node_count)
        beta[states.first_infected : states.first_infected + count] = outbreak.beta
        delta = np.r_[delta, states.outflow[count:]]
    arcs = Network.from_edges(network.labels, network.source, network.target, weight)
    return -perron_pair(arcs, arcs.weight, beta, delta, timed=timed).eigenvalue
