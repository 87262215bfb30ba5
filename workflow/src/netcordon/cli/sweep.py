"""`netcordon sweep`."""

from argparse import Namespace

import numpy as np
import pandas as pd
from tqdm import tqdm

from netcordon.cli.inputs import read_inputs, solver_options
from netcordon.cli.outputs import Outputs
from netcordon.cli.terminal import aligned, say
from netcordon.errors import NetcordonError, SolveError
from netcordon.io.files import write_csv
from netcordon.solvers.chain import solve_problem
from netcordon.solvers.solution import sweep_table
from netcordon.wording import shown


def run(arguments: Namespace) -> None:
    outputs = Outputs(arguments, ("sweep.csv",), "sweep")
    inputs = read_inputs(arguments)
    problem = inputs.problem()
    inputs.uncontrolled_decay_rate(problem)
    # The first units of a budget buy the most, so the steps start small.
    steps = np.linspace(0, 1, arguments.steps + 1) ** 2 * problem.saturation_cost
    budgets = sorted(set(arguments.budgets or steps.tolist()))
    summaries, failures = [], []
    for budget in tqdm(budgets, "Solving", unit="budget", delay=1, leave=False, disable=None):
        try:
            solution = solve_problem(problem, budget=budget, **solver_options(arguments))
        except NetcordonError as error:  # one budget must not cost the user all the others
            failures.append((budget, error))
        else:
            summaries.append(solution.summary())
    if not summaries:
        raise failures[0][1]

    sweep = sweep_table(summaries)
    write_csv(sweep, outputs.tables[0])
    if arguments.plot:
        from netcordon.report.plots.style import save_figure
        from netcordon.report.plots.sweep import plot_sweep

        save_figure(plot_sweep(sweep), *outputs.plots)
    if arguments.page:
        from netcordon.report.command_page import write_sweep_page

        write_sweep_page(sweep, outputs.page, **inputs.provenance())
    say("", _headline(sweep, problem.saturation_cost), *_table(sweep))
    outputs.announce()
    if failures:
        missing = ", ".join(f"{budget:g}" for budget, _ in failures)
        raise SolveError(f"sweep.csv lacks these budgets: {missing}. {failures[0][1]}")


def _headline(sweep: pd.DataFrame, saturation_cost: float) -> str:
    contained = sweep["budget"][sweep["decay_rate"] > 0]
    if contained.empty:
        saturated = sweep["budget"].max() >= saturation_cost
        return f"{'No budget' if saturated else 'None of these budgets'} contains the outbreak."
    if contained.min() == 0:
        return "The outbreak is contained with no investment."
    return (
        f"Of these budgets, {shown(contained.min(), 6)} is the first to contain the outbreak. "
        "solve --decay-rate 0 finds the least."
    )


def _table(sweep: pd.DataFrame) -> list[str]:
    rows = [
        [shown(row.budget, 6), shown(row.spent, 6), shown(row.decay_rate, 6), row.solver]
        for row in sweep.itertuples()
    ]
    return aligned([["budget", "spent", "decay rate ε", "solver"], *rows])
