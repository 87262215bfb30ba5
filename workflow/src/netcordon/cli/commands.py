"""`netcordon inspect`, `solve`, `sweep` and `simulate`."""

from argparse import Namespace
from typing import Any

import numpy as np
import pandas as pd
from tqdm import tqdm

from netcordon.cli.session import Outputs, Session
from netcordon.cli.terminal import say, working
from netcordon.epidemics.contact.sis import simulate_sis
from netcordon.epidemics.model import Contact
from netcordon.epidemics.outbreak import Outbreak
from netcordon.epidemics.validation import validate
from netcordon.errors import InputError, NetcordonError, SolveError
from netcordon.io import results
from netcordon.io.report import counted, scale_hint
from netcordon.numerics.spectrum import perron_pair
from netcordon.problem.allocation import Allocation
from netcordon.problem.inputs import Inputs
from netcordon.problem.problem import Problem
from netcordon.report import text
from netcordon.solvers.chain import solve_problem
from netcordon.solvers.solution import sweep_table
from netcordon.spec import (
    EPIDEMIC_OPTIONS,
    ProblemSpec,
    ReadOptions,
    SimulationSpec,
    SolveSpec,
    SweepSpec,
    TableOptions,
)
from netcordon.wording import listed, shown


def inspect(arguments: Namespace) -> None:
    session = Session(arguments)
    spec = ProblemSpec.among(session.options)
    inputs = session.read()
    network = inputs.network
    weight = pd.Series(network.weight)
    heaviest = [
        [f"{network.labels[network.source[e]]} → {network.labels[network.target[e]]}", shown(w, 7)]
        for e, w in weight.nlargest(5).items()
    ]
    spread = {"least": weight.min(), "median": weight.median(), "total": weight.sum()}
    say("", "Weights: " + ", ".join(f"{name} {shown(w, 7)}" for name, w in spread.items()))
    say("Heaviest edges", *text.aligned(heaviest))
    if not (spec.changed() or inputs.tables):
        return
    problem = _problem(session, inputs, spec)
    say("", "With no control", f"  {text.outlook(problem.uncontrolled_decay_rate)}")
    if problem.resources:
        cost = shown(problem.saturation_cost, 6)
        say(f"With {listed(problem.resources)} at the limit, which costs {cost}")
        say(f"  {text.outlook(Allocation.saturated(problem).decay_rate())}")


def solve(arguments: Namespace) -> None:
    session = Session(arguments)
    spec, goal = ProblemSpec.among(session.options), SolveSpec.among(session.options)
    goal.check_goal(spec.objective)
    outputs = Outputs(arguments, ("summary.json", "edges.csv", "nodes.csv"), "allocation")
    outputs.refuse_folder_with("trajectory.csv", "a simulation")
    problem = _problem(session, session.read(), spec)
    with working("Solving"):
        solution = solve_problem(
            problem, budget=goal.budget, decay_rate=goal.decay_rate, **_solvers(goal)
        )
    with working("Writing"):
        solution.write(outputs.folder)
        if arguments.plot:
            from netcordon.report.plots.top_targets import plot_top_targets

            outputs.save("allocation", plot_top_targets(solution.edges, solution.nodes))
        if arguments.page:
            from netcordon.report.command_page import write_solution_page

            write_solution_page(solution, outputs.page, **_provenance(session))
    say(*text.solution_lines(solution, goal.decay_rate))
    outputs.announce()


def sweep(arguments: Namespace) -> None:
    session = Session(arguments)
    spec, goal = ProblemSpec.among(session.options), SolveSpec.among(session.options)
    grid = SweepSpec.among(session.options)
    outputs = Outputs(arguments, results.SWEEP_FILES, "sweep")
    problem = _problem(session, session.read(), spec)
    # The first units of a budget buy the most, so the steps start small.
    steps = np.linspace(0, 1, (grid.steps or 12) + 1) ** 2 * problem.saturation_cost
    budgets = sorted(set(grid.budgets or steps.tolist()))
    summaries, failures = [], []
    for budget in tqdm(budgets, "Solving", unit="budget", delay=1, leave=False, disable=None):
        try:
            solution = solve_problem(problem, budget=budget, **_solvers(goal))
        except NetcordonError as error:  # one budget must not cost the user all the others
            failures.append((budget, error))
        else:
            summaries.append(solution.summary())
    if not summaries:
        raise failures[0][1]

    table = sweep_table(summaries)
    results.write_folder(outputs.folder, None, sweep=table)
    if arguments.plot:
        from netcordon.report.plots.sweep import plot_sweep

        outputs.save("sweep", plot_sweep(table))
    if arguments.page:
        from netcordon.report.command_page import write_sweep_page

        write_sweep_page(table, outputs.page, **_provenance(session))
    say("", text.sweep_headline(table, problem.saturation_cost), *text.sweep_lines(table))
    outputs.announce()
    if failures:
        missing = ", ".join(f"{budget:g}" for budget, _ in failures)
        raise SolveError(f"sweep.csv lacks these budgets: {missing}. {failures[0][1]}")


def simulate(arguments: Namespace) -> None:
    session = Session(arguments)
    runs = SimulationSpec.among(session.options)
    spec = ProblemSpec.of({name: session.options[name] for name in EPIDEMIC_OPTIONS})
    outputs = Outputs(arguments, results.SIMULATION_FILES, "simulation")
    outputs.refuse_folder_with("edges.csv", "an allocation")
    if arguments.network.is_dir():
        groups = spec, TableOptions.among(session.options), ReadOptions.among(session.options)
        if any(group.changed() for group in groups):
            raise InputError(
                f"The allocation in {arguments.network} has its own weights and rates. "
                "Leave out the flags for the model and for reading."
            )
        plan = results.read_plan(arguments.network)
        network, beta, delta = plan.controlled, plan.by_node("beta"), plan.by_node("delta")
        size = f"{counted(network.node_count, 'node')}, {counted(network.edge_count, 'edge')}"
        say(f"Read the allocation in {plan.folder}: {size}")
        decay_rate = -perron_pair(network, network.weight, beta, delta).eigenvalue
    else:
        inputs = session.read()
        if "controlled_weight" in inputs.report.unused_columns:
            session.warn("these weights are uncontrolled. For the allocation, give its folder.")
        problem = _problem(session, inputs, spec)
        network, beta, delta = problem.network, problem.vaccines.base, problem.antidotes.base
        decay_rate = problem.uncontrolled_decay_rate
    if runs.initial:
        network.positions(runs.initial, "--initial")
    simulation = simulate_sis(network, beta, delta, progress=True, **dict(runs))
    with working("Computing the bounds"):
        initial = network.counts(runs.initial) if runs.initial else None
        outbreak = Outbreak(Contact(), network, network.weight, beta, delta, initial)
        validation = validate(simulation, outbreak, decay_rate=decay_rate)
    validation.write(outputs.folder)
    summary = validation.summary()
    if arguments.plot:
        from netcordon.report.plots.validation import plot_simulation

        outputs.save("simulation", plot_simulation(validation.trajectory, summary))
    say("", *text.simulation_lines(summary))
    outputs.announce()
    validation.require_passed()


def _problem(session: Session, inputs: Inputs, spec: ProblemSpec) -> Problem:
    problem = inputs.problem(spec)
    with working("Finding λ₁"):
        rate = problem.uncontrolled_decay_rate
    if hint := scale_hint(rate, problem.antidotes.base, inputs.report.scale):
        session.warn(hint)
    return problem


def _solvers(goal: SolveSpec) -> dict[str, Any]:
    return {"time_limit": goal.time_limit} | ({"order": goal.solver} if goal.solver else {})


def _provenance(session: Session) -> dict[str, Any]:
    name, command = session.arguments.network.name, session.arguments.command_line
    return {"name": name, "understood": session.understood, "command": command}
