"""`netcordon inspect`, `solve`, `evaluate` and `sweep`."""

from argparse import Namespace
from dataclasses import replace
from functools import partial

import numpy as np

from netcordon.cli.session import Outputs, Session
from netcordon.cli.terminal import say, working
from netcordon.errors import InputError, NetcordonError, SolveError
from netcordon.io import results
from netcordon.io.report import counted
from netcordon.problem.given import GivenPlan
from netcordon.problem.problem import Problem
from netcordon.report import text
from netcordon.solvers.evaluation import evaluate_plan
from netcordon.solvers.solution import Solution, sweep_table
from netcordon.solvers.solve import solve_problem, total_budget
from netcordon.spec import ProblemSpec, SolveSpec, SweepSpec
from netcordon.spec.names import flag

_STEPS = 12


def inspect(arguments: Namespace) -> None:
    session = Session(arguments)
    spec = ProblemSpec.among(session.options)
    inputs = session.read()
    say(*text.network_lines(inputs.network))
    if inputs.has_rates(spec):
        say(*text.range_lines(session.problem(inputs, spec)))


def solve(arguments: Namespace) -> None:
    session = Session(arguments)
    spec, goal = ProblemSpec.among(session.options), SolveSpec.among(session.options)
    goal.check_goal(spec.objective, optional=spec.needs_no_goal)
    outputs = Outputs(arguments, results.PLAN_FILES)
    inputs = session.read()
    problem = session.problem(inputs, spec)
    with working("Solving") as progress:
        solution = solve_problem(problem, progress=progress, **goal.keywords())
    _write_plan(replace(solution, scale=inputs.report.scale), session, outputs)


def evaluate(arguments: Namespace) -> None:
    session = Session(arguments)
    spec, solving = ProblemSpec.among(session.options), SolveSpec.among(session.options).keywords()
    outputs = Outputs(arguments, results.PLAN_FILES)
    inputs = session.read()

    def listen(lines: list[str], _doubts: list[str]) -> None:
        session.tell(*lines)

    labels, reading = inputs.network.labels, inputs.table_options(session.options)
    given = GivenPlan.read(arguments.plan, labels, reading, session.options, listen)
    spec, times = given.completed(spec)
    problem = session.problem(inputs, spec)
    table, scale = partial(inputs.node_table, session.options), inputs.report.scale
    with working("Solving for the same cost") as solving["progress"]:
        evaluation = evaluate_plan(given, problem, times, table, listen, scale, **solving)
    _write_plan(evaluation, session, outputs)


def _write_plan(solution: Solution, session: Session, outputs: Outputs) -> None:
    arguments, problem = session.arguments, solution.problem
    with working("Writing"), outputs.writing() as folder:
        solution.write(folder)
        if arguments.plot or arguments.page:
            from netcordon.report.command_page import solution_figures, write_solution_page

            figures = solution_figures(solution)
            outputs.save(figures, folder)
            if not (problem.epidemic.is_the_papers or "cordon" in figures):
                say("There is no map, as the node table gives no latitude and longitude.")
            if arguments.page:
                write_solution_page(solution, figures, session.origin(), folder / "allocation.html")
    say(*text.plan_lines(solution.summary(), solution.actions))
    outputs.announce()


def sweep(arguments: Namespace) -> None:
    session = Session(arguments)
    spec, goal = ProblemSpec.among(session.options), SolveSpec.among(session.options)
    grid = SweepSpec.among(session.options)
    outputs = Outputs(arguments, results.SWEEP_FILES)
    for name in ("max_actions", "doses"):
        if grid.actions and name in spec.changed():
            raise InputError(f"--actions and {flag(name)} exclude each other.")
    problem = session.problem(session.read(), spec)
    along, what = ("max_actions", "plan") if grid.actions else ("budget", "budget")
    points = sorted(set(grid.actions)) if grid.actions else _budgets(problem, goal, grid)
    rows, failures, last = [], [], None
    with working(f"Solving {counted(len(points), what)}") as progress:
        for point in points:
            own = problem
            budget: float | str | None = point
            if grid.actions:
                own, budget = problem.with_max_actions(int(point)), (grid.budgets or [None])[0]
            keywords = goal.model_copy(update={"budget": budget}).keywords()
            keywords |= {"progress": progress, "may_buy_nothing": not grid.actions}
            try:
                last = solve_problem(own, start=last, **keywords)
            except NetcordonError as error:  # one budget must not cost the user all the others
                failures.append((point, error))
            else:
                rows.append(last.brief() | last.findings.fields | {along: point})
    if not rows:
        raise failures[0][1]

    table, asked = sweep_table(rows, along), text.problem_summary(problem)
    with outputs.writing() as folder:
        results.write_folder(folder, None, sweep=table)
        if arguments.plot or arguments.page:
            from netcordon.report.command_page import write_sweep_page
            from netcordon.report.plots.style import Wording
            from netcordon.report.plots.sweep import plot_sweep

            figure = plot_sweep(table, wording=Wording(cuts=problem.epidemic.cuts))
            outputs.save({"sweep": figure}, folder)
            if arguments.page:
                write_sweep_page(table, asked, figure, session.origin(), folder / "sweep.html")
    say(*text.sweep_lines(table, asked))
    outputs.announce()
    if failures:
        missing = ", ".join(f"{point:g}" for point, _ in failures)
        raise SolveError(f"sweep.csv lacks these {what}s: {missing}. {failures[0][1]}")


def _budgets(problem: Problem, goal: SolveSpec, grid: SweepSpec) -> list[float]:
    costs = problem.controls.full_costs
    most = sum(costs.values()) - sum(max(costs[name] - cap, 0) for name, cap in goal.cap.items())
    # The first units of a budget buy the most, so the steps start small.
    steps = np.linspace(0, 1, (grid.steps or _STEPS) + 1) ** 2 * most
    return sorted({total_budget(budget, problem) for budget in grid.budgets or steps.tolist()})
