"""`netcordon solve`."""

from argparse import Namespace

from netcordon.cli.inputs import read_inputs, solver_options
from netcordon.cli.outputs import Outputs
from netcordon.cli.summary import solution_lines
from netcordon.cli.terminal import say, working
from netcordon.solvers.chain import solve_problem


def run(arguments: Namespace) -> None:
    outputs = Outputs(arguments, ("summary.json", "edges.csv", "nodes.csv"), "allocation")
    outputs.refuse_folder_with("trajectory.csv", "a simulation")
    inputs = read_inputs(arguments)
    problem = inputs.problem()
    inputs.uncontrolled_decay_rate(problem)
    goal = {"budget": arguments.budget, "decay_rate": arguments.decay_rate}
    with working("Solving"):
        solution = solve_problem(problem, **goal, **solver_options(arguments))
    with working("Writing"):
        solution.write(outputs.folder)
        if arguments.plot:
            from netcordon.report.plots.style import save_figure
            from netcordon.report.plots.top_targets import plot_top_targets

            save_figure(plot_top_targets(solution.edges, solution.nodes), *outputs.plots)
        if arguments.page:
            from netcordon.report.command_page import write_solution_page

            write_solution_page(solution, outputs.page, **inputs.provenance())
    say(*solution_lines(solution, arguments.decay_rate))
    outputs.announce()
