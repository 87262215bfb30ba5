"""The functions that make up the library."""

import inspect
import logging
import textwrap
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial, wraps
from typing import TYPE_CHECKING, Any, ParamSpec, TypeAlias, TypeVar

import pandas as pd
from pydantic.fields import FieldInfo

from netcordon import spec
from netcordon.epidemics.contact.model import Contact
from netcordon.epidemics.epidemic import Outbreak
from netcordon.epidemics.linear import Rates
from netcordon.epidemics.simulation import Simulation
from netcordon.errors import InputError, NetcordonError
from netcordon.interrupts import interruptible
from netcordon.io.files import PathLike
from netcordon.problem.given import GivenPlan
from netcordon.problem.inputs import FIRST_CASES_READING, Inputs, given_first_cases, read_inputs
from netcordon.solvers.evaluation import Evaluation, evaluate_plan, stored_plan
from netcordon.solvers.solution import Solution
from netcordon.solvers.solve import solve_problem
from netcordon.spec import ProblemSpec, ReadOptions, SimulationSpec, SolveSpec
from netcordon.spec.keywords import as_keywords
from netcordon.spec.names import refuse_unknown

if TYPE_CHECKING:
    import networkx as nx
    from scipy import sparse

NetworkLike: TypeAlias = "PathLike | pd.DataFrame | nx.Graph | sparse.sparray | sparse.spmatrix"
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
_log = logging.getLogger("netcordon")


def _keywords(
    fields: Mapping[str, FieldInfo],
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Put `fields` in a function's signature and docstring, and word its errors in keywords."""

    def decorate(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        signature = inspect.signature(function)
        *own, rest = signature.parameters.values()
        known = [*fields, *(parameter.name for parameter in own)]

        @wraps(function)
        def checked(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
            try:
                refuse_unknown(kwargs, known, "keyword")
                with interruptible():
                    return function(*args, **kwargs)
            except NetcordonError as error:
                if isinstance(error.args[0], str):
                    error.args = (as_keywords(error.args[0]), *error.args[1:])
                raise

        added = [
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=_default(field))
            for name, field in fields.items()
        ]
        vars(checked)["__signature__"] = signature.replace(parameters=[*own, *added, rest])
        lines = (f"{name}: {as_keywords(spec.meaning(f))}." for name, f in fields.items())
        listing = "\n".join(textwrap.fill(line, 92, subsequent_indent="    ") for line in lines)
        listing = textwrap.indent(listing, "    ").lstrip()
        checked.__doc__ = inspect.cleandoc(function.__doc__ or "").replace("{options}", listing)
        return checked

    return decorate


def _default(field: FieldInfo) -> Any:
    return None if field.default == {} else field.default


@_keywords(spec.SOLVE_OPTIONS)
def solve(network: NetworkLike, **options: Any) -> Solution:
    """Find the best plan for a budget, or the least budget for a target, and prove it optimal.

    Each keyword is a flag of the command. `beta` and `delta` may be mappings by node, `nodes` and
    `edges` are paths or DataFrames, `defaults` and `cap` are dicts, and `initial` is a list of
    labels or a dict of counts.

    Args:
        network: a file, a NetworkX graph, a DataFrame of source, target and weight, or a SciPy
            sparse matrix with the sources in its rows.
        {options}

    Raises:
        InputError: The input cannot be used. The message says where and why.
        UnreachableError: No budget reaches the target.
        SolveError: No solver's answer could be certified.

    Cutting both edges of a loop to a quarter costs 4, and leaves ε = δ − β/4:

    >>> import networkx as nx
    >>> import netcordon
    >>> loop = nx.DiGraph([("a", "b"), ("b", "a")])
    >>> solution = netcordon.solve(loop, beta=0.2, delta=0.1, budget=4)
    >>> round(solution.decay_rate, 6), solution.certified
    (0.05, True)
    """
    settings, goal = ProblemSpec.among(options), SolveSpec.among(options)
    goal.check_goal(settings.objective, optional=settings.needs_no_goal)
    inputs = _read(network, options)
    problem = inputs.problem(settings)
    _warn(problem.doubts())
    return replace(solve_problem(problem, **goal.keywords()), scale=inputs.report.scale)


@_keywords(spec.EVALUATE_OPTIONS)
def evaluate(
    network: NetworkLike, plan: "PathLike | pd.DataFrame | Solution", **options: Any
) -> Evaluation:
    """Say what a given plan costs and achieves, and how far it is from the best at that cost.

    Args:
        network: as for `solve`, whose keywords this takes, but for the goals.
        plan: a file or a DataFrame with `source`, `target` and `cut`, and perhaps `start` and
            `end`; or a `Solution`, or a folder that one was written to.
        {options}

    Cutting one edge of a loop to a quarter costs 2, which would do more if both shared it:

    >>> import networkx as nx
    >>> import pandas as pd
    >>> import netcordon
    >>> loop = nx.DiGraph([("a", "b"), ("b", "a")])
    >>> cuts = pd.DataFrame([("a", "b", "75%")], columns=["source", "target", "cut"])
    >>> mine = netcordon.evaluate(loop, cuts, beta=0.2, delta=0.2)
    >>> [round(number, 4) for number in (mine.spent, mine.decay_rate, mine.best.decay_rate)]
    [2.0, 0.1, 0.1111]
    """
    settings, solving = ProblemSpec.among(options), SolveSpec.among(options).keywords()
    inputs, doubts = _read(network, options), list[str]()
    listen = partial(_listen, doubts)
    if isinstance(plan, Solution):
        spec.PlanOptions.among(options).refuse("a Solution")
        given = stored_plan(plan)
    else:
        given = GivenPlan.read(
            plan, inputs.network.labels, inputs.table_options(options), options, listen
        )
    settings, times = given.completed(settings)
    problem, table = inputs.problem(settings), partial(inputs.node_table, options)
    evaluation = evaluate_plan(given, problem, times, table, listen, inputs.report.scale, **solving)
    _warn(doubts + problem.doubts())
    return evaluation


@_keywords(spec.SIMULATE_OPTIONS)
def simulate(
    network: "NetworkLike | Solution", *, progress: bool = False, **options: Any
) -> Simulation:
    """Simulate outbreaks exactly, in continuous time.

    Args:
        network: as for `solve`, or a `Solution`, which brings its model, rates and first cases.
        progress: show a progress bar on long runs even when there is no terminal.
        {options}

    With no infection, each of ten nodes is still infected at t = 1 with probability 1/e:

    >>> import networkx as nx
    >>> import netcordon
    >>> outbreaks = netcordon.simulate(nx.cycle_graph(10), beta=0, delta=1, runs=10**5, t_max=1)
    >>> round(float(outbreaks.mean_infected[-1]), 1)
    3.7
    """
    runs = SimulationSpec.among(options)
    others = [name for name in options if name not in SimulationSpec.model_fields]
    given = {name: options[name] for name in others if options[name] is not None}
    rates = {name: given.pop(name) for name in ("beta", "delta") if name in given}
    settings = runs.keywords() | {"progress": progress}
    if isinstance(network, Solution):
        reading = () if runs.initial_table is None else FIRST_CASES_READING
        if unused := [name for name in given if name not in reading]:
            raise InputError(f"{', '.join(unused)} cannot be applied to a Solution.")
        outbreak = network.problem.outbreak(network.plan)
        settings["t_max"] = runs.t_max or network.problem.objective.summary().get("horizon")
    elif len(rates) == 2 and given.keys() <= ReadOptions.model_fields.keys():
        # No Problem is built, as that would refuse a δ of zero.
        graph = _read(network, options).network
        outbreak = Outbreak(Contact.on(graph), Rates(graph.weight, **rates))
    else:
        epidemic = ProblemSpec.among(given | rates)
        outbreak, rates = _read(network, options).problem(epidemic).outbreak(), {}
    graph = outbreak.network
    changes: dict[str, Any] = {
        name: graph.by_node(rate, name, allow_zero=True) for name, rate in rates.items()
    }
    outbreak = replace(outbreak, rates=replace(outbreak.rates, **changes))
    doubts = outbreak.epidemic.doubts(outbreak.rates)
    initial = given_first_cases(graph, options, outbreak.names, lambda _, new: doubts.extend(new))
    if initial is not None:
        outbreak = replace(outbreak, initial=initial)
    _warn(doubts)
    return outbreak.simulate(**settings)


def _read(network: NetworkLike, options: Mapping[str, Any]) -> Inputs:
    doubts: list[str] = []
    inputs = read_inputs(network, options, partial(_listen, doubts))
    _warn(doubts, depth=1)
    return inputs


def _listen(doubts: list[str], lines: list[str], new_doubts: list[str]) -> None:
    _log.info(as_keywords("\n".join(lines)))
    doubts.extend(new_doubts)


def _warn(doubts: list[str], depth: int = 0) -> None:
    """Warn at the user's own line, which is `depth` calls above a public function."""
    for doubt in doubts:
        warnings.warn(as_keywords(doubt), stacklevel=4 + depth)
