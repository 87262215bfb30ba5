"""What every objective provides: a proved score with its slopes, and its fields and words."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple, Self

import pandas as pd

from netcordon.arrays import Floats
from netcordon.epidemics.epidemic import Epidemic
from netcordon.epidemics.linear import LinearSystem, Rates
from netcordon.numerics.witness import Witness
from netcordon.problem.budget import Budget
from netcordon.problem.controls import Controls, Plan
from netcordon.problem.tangent import Assessment, Bound, Tangent
from netcordon.spec import ProblemSpec
from netcordon.wording import Facts, Summary, Tile, shown, shown_bound


class Findings(NamedTuple):
    """Fields for summary.json, columns for nodes.csv, and further tables by name."""

    fields: dict[str, Any]
    node_columns: dict[str, Floats]
    tables: dict[str, pd.DataFrame]


class Objective(ABC):
    """What a budget is spent on. Its score is to be made small, and is convex in the levers.

    A new one needs `name`, `label` and `assess`. The words are class methods that read a plan's
    summary, so that they also serve a plan that is read back from its folder.
    """

    name: ClassVar[str]  # as in --objective
    label: ClassVar[str]  # in a sentence or over a column
    quantity: ClassVar[str] = "a value"  # before "of 0.5", with its article
    improves: ClassVar[str] = "{} falls"
    higher_is_better: ClassVar[bool] = False
    threshold: ClassVar[float | None] = None  # the value at which an outbreak is just contained
    # Whether `assess` finds the slopes without a witness. If not, the score is that of the worst
    # component, so that edges between components bear on nothing, and many plans may tie.
    smooth: ClassVar[bool] = True
    # Whether the value is a sum over chains of infection, each a product of the levers' factors.
    diminishing: ClassVar[bool] = False
    # Where an antidote's cost is not convex in δ, the best plan is proved only up to this score.
    convex_up_to: ClassVar[float] = math.inf

    @classmethod
    def build(cls, epidemic: Epidemic, spec: ProblemSpec, places: pd.DataFrame) -> Self:
        """The objective for a user's problem. `places` has the node table's columns, by node."""
        return cls()

    @abstractmethod
    def assess(self, rates: LinearSystem, witness: Witness | None = None) -> Assessment:
        """The score of these rates, and its slopes."""

    @property
    def convex(self) -> bool:
        """Whether the slopes bound the score everywhere. If not, `lower_bound` must."""
        return True

    @property
    def guide(self) -> "Objective":
        """A convex objective that is near this one and quick, whose optimum is a good start."""
        return self

    @property
    def rough(self) -> "Objective":
        """This objective with less care for its last digits, for a solver's own use."""
        return self

    def lower_bound(
        self, controls: Controls, idle: LinearSystem, budget: Budget, anchor: Plan, score: float
    ) -> Bound:
        """Where it is not convex: a bound on all plans in the budget that score at most `score`.

        It holds for any `anchor`, and is closest for the best plan of the `guide`.
        """
        raise NotImplementedError

    def tangent(
        self, found: Assessment, rates: LinearSystem, controls: Controls, plan: Plan, idle: Rates
    ) -> Tangent:
        """The assessment of a plan's `rates`, as gains by lever."""
        return Tangent.of(found, controls, plan, idle)

    def work(self, arcs: int) -> float:
        """The work of one `assess`, in the nominal microseconds that limit a search."""
        return (500 + 0.25 * arcs if self.smooth else 2500 + 0.6 * arcs) * (1 if self.convex else 3)

    def better_witness(self, rates: LinearSystem, witness: Witness) -> Witness | None:
        """Another witness to try where this one leaves a gap, if there is such a thing."""
        return None

    def upper_score(self, rates: LinearSystem, against: float | None = None) -> float:
        """A bound on the score from above; only as exact as it takes to compare it `against`."""
        return self.assess(rates).score

    def measure(self, rates: LinearSystem) -> float:
        """The value of these rates."""
        return self.value(self.upper_score(rates))

    def least_scale(self, rates: LinearSystem, score: float) -> float:
        """What a difference in scores is small against. A logarithm needs no scale."""
        return 1.0

    def value(self, score: float) -> float:
        """The number that users read. The score is its logarithm, unless this is overridden."""
        return math.exp(score)

    def score_of(self, value: float) -> float:
        return math.log(value)

    def gap(self, value: float, bound: float) -> float | None:
        """How far a value is from its bound, as users read it."""
        return 0.0 if value <= bound else value / bound - 1 if bound > 0 else None

    def marginal_value(self, score: float, price: float) -> float:
        """How fast the value improves with the budget, when the score falls at `price`."""
        return self.value(score) * price

    @property
    def first_cases(self) -> Floats | None:
        """The infectious by node, if the objective follows one outbreak."""
        return None

    def summary(self) -> dict[str, Any]:
        """The fields of summary.json that say what was asked of this objective."""
        return {}

    def findings(self, rates: LinearSystem, idle: LinearSystem) -> Findings:
        """What else the objective reports of a plan's rates, beside those with no control."""
        return Findings({}, {}, {})

    def node_columns(self, idle: Rates) -> dict[str, Floats]:
        """The objective's own columns of nodes.csv, given the rates with no control."""
        return {}

    @classmethod
    def field(cls) -> str:
        """The name of the value in summary.json and sweep.csv."""
        return cls.name.replace("-", "_")

    @classmethod
    def axis_label(cls) -> str:
        return cls.label[0].upper() + cls.label[1:]

    @classmethod
    def headline(cls, summary: Summary) -> str:
        """What a plan achieves, in one or two sentences."""
        after, before = summary[cls.field()], summary[f"uncontrolled_{cls.field()}"]
        return f"With this plan, {cls.label} is {shown(after)}, against {shown(before)} with none."

    @classmethod
    def tiles(cls, summary: Summary) -> list[Tile]:
        """The figures at the top of a plan's page, before R₀ and the cost."""
        return [Tile(shown(summary[cls.field()]), cls.label)]

    @classmethod
    def facts(cls, summary: Summary) -> Facts:
        """What is said of a plan before its R₀ and its cost."""
        return []

    @classmethod
    def stated(cls, value: float) -> str:
        """A value in a sentence."""
        return f"{cls.label} = {shown(value, 6)}"

    @classmethod
    def beaten(cls, bound: float, summary: Summary) -> str:
        """What no plan does, given the bound."""
        return f"has {cls.label} below {shown_bound(bound, upper=False)}"

    @classmethod
    def sweep_headline(cls, sweep: pd.DataFrame, summary: Summary) -> str:
        """What the budgets of a sweep achieve. `summary` is that of its problem."""
        return f"Over these budgets, {cls.label} goes {sweep_ends(sweep, cls.field(), shown)}."

    @classmethod
    def sweep_facts(cls, sweep: pd.DataFrame, summary: Summary) -> Facts:
        return []


def sweep_ends(sweep: pd.DataFrame, column: str, show: Callable[[float], str]) -> str:
    """A column's values at the first and the last budget, as "from … to …"."""
    first, last = (
        f"{show(row[column])} at a budget of {shown(row['budget'], 6)}"
        for row in (sweep.iloc[0], sweep.iloc[-1])
    )
    return f"from {first} to {last}"
