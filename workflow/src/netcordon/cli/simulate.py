"""`netcordon simulate`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import pandas as pd

from netcordon.arrays import Floats
from netcordon.cli.inputs import read_inputs, read_options
from netcordon.cli.outputs import Outputs
from netcordon.cli.terminal import say, working
from netcordon.epidemics.contact.sis import simulate_sis
from netcordon.epidemics.validation import validate
from netcordon.errors import InputError
from netcordon.io.files import read_csv, read_json
from netcordon.io.report import counted, fact
from netcordon.network.graph import Network
from netcordon.numerics.spectrum import perron_pair
from netcordon.wording import percent, shown


def run(arguments: Namespace) -> None:
    tables = ("summary.json", "trajectory.csv", "extinctions.csv")
    outputs = Outputs(arguments, tables, "simulation")
    if (outputs.folder / "summary.json").exists():
        outputs.refuse_folder_with("edges.csv", "an allocation")
    read = _allocation if arguments.network.is_dir() else _uncontrolled
    network, beta, delta, decay_rate = read(arguments)
    if arguments.initial:
        network.positions(arguments.initial, "--initial")
    settings = {name: getattr(arguments, name) for name in ("runs", "t_max", "seed", "threads")}
    simulation = simulate_sis(
        network, beta, delta, initial=arguments.initial, progress=True, **settings
    )
    with working("Computing the bounds"):
        validation = validate(simulation, network, beta, delta, decay_rate=decay_rate)
    validation.write(outputs.folder)
    summary = validation.summary()
    if arguments.plot:
        from netcordon.report.plots.style import save_figure
        from netcordon.report.plots.validation import plot_simulation

        save_figure(plot_simulation(validation.trajectory, summary), *outputs.plots)
    say("", *_lines(summary))
    outputs.announce()
    validation.require_passed()


def _uncontrolled(arguments: Namespace) -> tuple[Network, Floats, Floats, float]:
    inputs = read_inputs(arguments)
    if "controlled_weight" in inputs.report.unused_columns:
        inputs.tell("Warning: these weights are uncontrolled. For the allocation, give its folder.")
    problem = inputs.problem()
    rate = inputs.uncontrolled_decay_rate(problem)
    return problem.network, problem.vaccines.base, problem.antidotes.base, rate


def _allocation(arguments: Namespace) -> tuple[Network, Floats, Floats, float]:
    """The tables as they stand, so that a user can edit an allocation and try it."""
    folder: Path = arguments.network
    overrides = arguments.beta, arguments.delta, arguments.nodes
    if any(overrides) or read_options(arguments).changed():
        raise InputError(
            f"The allocation in {folder} has its own weights and rates. "
            "Leave out the flags for the model and for reading."
        )
    if not all((folder / name).is_file() for name in ("summary.json", "edges.csv", "nodes.csv")):
        raise InputError(
            f"{folder} is not a folder that solve wrote: it needs summary.json, edges.csv and "
            "nodes.csv."
        )
    read_json(folder / "summary.json")  # refuses a newer format
    edges = _stored(folder / "edges.csv", ["source", "target"], ["controlled_weight"])
    nodes = _stored(folder / "nodes.csv", ["node"], ["beta", "delta"])
    if (twice := nodes["node"][nodes["node"].duplicated()]).size:
        raise InputError(f"{folder / 'nodes.csv'}: node '{twice.iloc[0]}' is listed twice.")
    network = Network.from_table(edges.assign(weight=edges["controlled_weight"]), nodes["node"])
    beta, delta = (network.by_node(nodes[name].to_numpy(), name) for name in ("beta", "delta"))
    size = f"{counted(network.node_count, 'node')}, {counted(network.edge_count, 'edge')}"
    say(f"Read the allocation in {folder}: {size}")
    return network, beta, delta, -perron_pair(network, network.weight, beta, delta).eigenvalue


def _stored(path: Path, labels: list[str], numbers: list[str]) -> pd.DataFrame:
    table = read_csv(path)
    for name in labels + numbers:
        if name not in table:
            raise InputError(f"{path}: has no '{name}' column, so solve did not write it.")
    for name in numbers:
        values = pd.to_numeric(table[name], errors="coerce").astype(float)
        if (wrong := values.isna()).any():
            raise InputError(f"{path}, line {wrong.argmax() + 2}: {name} is not a number.")
        table[name] = values
    return table


def _lines(summary: dict[str, Any]) -> list[str]:
    median, rate = summary["median_extinction_time"], summary["measured_decay_rate"]
    extinct = f"{percent(summary['extinct_share'])} of the runs died out"
    if rate is None:
        measured = f"not measured. {summary['measured_decay_note']}"
    else:
        low, high = (shown(summary[f"measured_decay_rate_{end}"], 3) for end in ("low", "high"))
        measured = f"{shown(rate, 3)} (95% interval {low} to {high})"
    facts = [
        (
            "Infected",
            f"{summary['initial_infected']:,} of {counted(summary['node_count'], 'node')} at the "
            f"start, and a mean of {shown(summary['final_mean_infected'])} at the end",
        ),
        ("Extinction", extinct + ("" if median is None else f", half by time {shown(median)}")),
        ("Decay rate", measured),
        ("Guarantee", f"ε = {shown(summary['decay_rate'], 6)}, a lower bound in the long run"),
        ("Bounds", "the mean stays within them" if summary["passed"] else "exceeded"),
    ]
    heading = f"Simulated {counted(summary['runs'], 'outbreak')} to time {shown(summary['t_max'])}"
    return [heading, *(fact(name, text) for name, text in facts)]
