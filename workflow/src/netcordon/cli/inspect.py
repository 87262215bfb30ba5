"""`netcordon inspect`."""

from argparse import Namespace

import pandas as pd

from netcordon.cli.inputs import read_inputs
from netcordon.cli.summary import outlook
from netcordon.cli.terminal import aligned, say
from netcordon.problem.allocation import Allocation
from netcordon.wording import listed, shown

_SHOWN_EDGES = 5


def run(arguments: Namespace) -> None:
    inputs = read_inputs(arguments)
    network = inputs.network
    weight = pd.Series(network.weight)
    heaviest = [
        [f"{network.labels[network.source[e]]} → {network.labels[network.target[e]]}", shown(w, 7)]
        for e, w in weight.nlargest(_SHOWN_EDGES).items()
    ]
    spread = {"least": weight.min(), "median": weight.median(), "total": weight.sum()}
    say("", "Weights: " + ", ".join(f"{name} {shown(w, 7)}" for name, w in spread.items()))
    say("Heaviest edges", *aligned(heaviest))
    if not (arguments.beta or arguments.delta or arguments.set or inputs.tables):
        return
    problem = inputs.problem()
    rate = inputs.uncontrolled_decay_rate(problem)
    say("", "With no control", f"  {outlook(rate)}")
    if problem.resources:
        cost = shown(problem.saturation_cost, 6)
        say(f"With {listed(problem.resources)} at the limit, which costs {cost}")
        say(f"  {outlook(Allocation.saturated(problem).decay_rate())}")
