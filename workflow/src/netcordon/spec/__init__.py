"""Every option once, with its type, default and help.

The command's flags, the library's keywords and a scenario's keys all come from these models.
Nothing heavy is imported, as `--help` loads this package.
"""

import re
from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self, get_args, get_origin

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic.fields import FieldInfo

from netcordon.errors import InputError
from netcordon.spec.names import (
    EPIDEMIC_OPTIONS,
    FORMATS,
    GOALS,
    OBJECTIVES,
    RESOURCES,
    SOLVERS,
    TARGETS,
    FormatName,
    flag,
    refuse_unknown,
)
from netcordon.spec.values import (
    Budget,
    Caps,
    Count,
    Defaults,
    Delimiter,
    Encoding,
    Filters,
    Finite,
    Fraction,
    Gap,
    Immune,
    Initial,
    Levels,
    ObjectiveName,
    Positive,
    Rate,
    Resources,
    Share,
    Solvers,
    Stock,
    Table,
    Times,
    Whole,
    as_share,
    wrong_value,
)
from netcordon.wording import listed


class Usage(NamedTuple):
    """How an option is written as a flag: its placeholder, and how it takes several values."""

    placeholder: str
    several: Literal["", "repeat", "words", "commas", "pairs"]


def _option(default: Any, placeholder: str, meaning: str, several: Any = "") -> Any:
    field = Field(default, description=meaning)
    field.metadata.append(Usage(placeholder, several))
    return field


def usage(field: FieldInfo) -> Usage:
    return next(item for item in field.metadata if isinstance(item, Usage))


def meaning(field: FieldInfo) -> str:
    """An option's help, with its default where that is a number or a word."""
    default = f"{field.default:g}" if isinstance(field.default, float) else field.default
    return f"{field.description}" + f" (default: {default})" * (type(default) in (str, int))


def parts(annotation: Any) -> list[Any]:
    """The plain types and literal values that make up a type."""
    inner = get_args(annotation)[: 1 if get_origin(annotation) is Annotated else None]
    return [part for each in inner for part in parts(each)] or [annotation]


def choices(field: FieldInfo) -> list[str]:
    if field is ProblemSpec.model_fields["objective"]:
        return list(OBJECTIVES)
    return [part for part in parts(field.annotation) if isinstance(part, str)]


class Spec(BaseModel):
    """A checked and frozen group of options. None stands for an option's default."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", defer_build=True, coerce_numbers_to_str=True
    )

    def __init__(self, /, **options: Any) -> None:
        refuse_unknown(options, type(self).model_fields)
        try:
            super().__init__(**{name: v for name, v in options.items() if v is not None})
        except ValidationError as error:
            fault = error.errors()[0]
            if isinstance(cause := fault.get("ctx", {}).get("error"), InputError):
                raise cause from None
            need = re.sub("^Input should be |valid |, unable.*", "", fault["msg"])
            raise wrong_value(str(fault["loc"][0]), fault["input"], need) from None

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        """The checked options. Raises InputError for any that is unknown or cannot be used."""
        return cls(**options)

    @classmethod
    def among(cls, options: Mapping[str, Any]) -> Self:
        """As `of`, but passes over the options of other groups."""
        return cls(**{name: options[name] for name in cls.model_fields if name in options})

    def changed(self) -> list[str]:
        """The names of the options that were given a value other than their default."""
        defaults = {name: field.default for name, field in type(self).model_fields.items()}
        return [
            name
            for name, value in self
            if (value is not None if defaults[name] is None else value != defaults[name])
        ]

    def _exclusive(self, *names: str) -> None:
        if len(given := [flag(name) for name in self.changed() if name in names]) > 1:
            raise InputError(f"{listed(given)} exclude each other.")


class ReadOptions(Spec):
    """How to read a network. Whatever is left at None is worked out from the file."""

    source: str | None = _option(None, "COL", "column of the origins, by name or number from 1")
    target: str | None = _option(None, "COL", "column of the destinations")
    weight: str | None = _option(None, "COL", "column or edge attribute of the weights")
    unweighted: bool = _option(False, "", "give every row a weight of 1")
    undirected: bool = _option(False, "", "let every edge run both ways")
    scale: Positive = _option(1.0, "S", "factor on every weight")
    where: Filters = _option(
        (), "FILTER", "keep only these rows, as in YEAR=2024 or 'SEATS>=10'", "repeat"
    )
    drop_missing: bool = _option(False, "", "drop rows that lack a node or a weight")
    format: FormatName | None = _option(None, "NAME", ", ".join(FORMATS))
    encoding: Encoding | None = _option(None, "NAME", "text encoding, such as cp1251")
    delimiter: Delimiter | None = _option(
        None, "CHAR", "one character, or comma, semicolon, tab or space"
    )
    decimal: Literal[".", ","] | None = _option(None, "MARK", "decimal mark: . or ,")
    sheet: str | None = _option(None, "NAME", "sheet of a workbook, or file in an archive")
    header: bool | None = _option(None, "", "whether a row names the columns")
    skip_rows: Whole | None = _option(None, "N", "lines above the table")
    origin_in: Literal["rows", "columns"] | None = _option(
        None, "", "where a matrix has the origins"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._exclusive("weight", "unweighted")
        return self


class TableOptions(Spec):
    """The tables that go with a network, each a file or a DataFrame."""

    nodes: Table = _option(None, "TABLE", "rates, ranges, costs, populations and names by node")
    edges: Table = _option(None, "TABLE", "limits and costs by edge")
    node_column: str | None = _option(None, "COL", "the node table's column of ids")
    population_column: str | None = _option(None, "COL", "the node table's column of populations")
    nodes_where: Filters = _option((), "FILTER", "as --where, for the node table", "repeat")
    nodes_sheet: str | None = _option(None, "NAME", "as --sheet, for the node table")

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in ("node_column", "population_column", "nodes_where", "nodes_sheet"):
            if self.nodes is None and name in self.changed():
                raise InputError(f"{flag(name)} needs a node table: give --nodes.")
        return self


class PlanOptions(Spec):
    """How to read the table of a plan that is to be scored."""

    plan_where: Filters = _option((), "FILTER", "as --where, for the plan's table", "repeat")
    plan_sheet: str | None = _option(None, "NAME", "as --sheet, for the plan's table")

    def refuse(self, what: str) -> None:
        """Raise if any is given, as the plan is `what` and no table."""
        for name in self.changed():
            raise InputError(f"The plan is {what}, so {flag(name)} does not apply.")


class FirstCases(Spec):
    """Who is infectious at the start."""

    initial: Initial = _option(None, "NODE[=COUNT]", "for cases: who is infectious now", "words")
    initial_table: Table = _option(None, "TABLE", "in place of --initial: ids and their counts")
    initial_column: str | None = _option(None, "COL", "that table's column of counts")
    initial_where: Filters = _option((), "FILTER", "as --where, for that table", "repeat")
    initial_sheet: str | None = _option(None, "NAME", "as --sheet, for that table")
    reported: Share | None = _option(
        None, "SHARE", "share of the first cases that is known; their counts are divided by it"
    )

    @model_validator(mode="after")
    def _check_first_cases(self) -> Self:
        self._exclusive("initial", "initial_table")
        for name in ("initial_column", "initial_where", "initial_sheet"):
            if self.initial_table is None and name in self.changed():
                raise InputError(f"{flag(name)} needs --initial-table.")
        if self.reported is not None and self.initial is None and self.initial_table is None:
            raise InputError("--reported needs --initial or --initial-table.")
        return self


class ProblemSpec(FirstCases):
    """The epidemic, the levers and the objective."""

    model: Literal["contact", "people"] = _option(
        "contact", "", "each node is one individual, as in the paper, or a place with a population"
    )
    beta: Rate = _option(None, "B", "infection rate: for each unit of weight, or for each person")
    delta: Rate = _option(None, "D", "recovery rate")
    r0: Positive | None = _option(
        None,
        "R",
        "in place of --beta: scale every β so that R₀ is R with no control. With a beta column, "
        "beta_min and the vaccine cost are rescaled too",
    )
    infectious_period: Positive | None = _option(None, "T", "in place of --delta: δ = 1/T")
    away: Share | None = _option(
        None, "SHARE", "for people: share of the time that a traveller is away (default: 1/3)"
    )
    latent_period: Positive | None = _option(
        None, "T", "for people: mean time from infection to being infectious (default: none)"
    )
    household: Fraction = _option(
        0.0, "SHARE", "for people: share of the spread that is at home, where no cut reaches"
    )
    mixing: Literal["density", "frequency"] = _option(
        "density", "", "for people: contacts thin out as a place empties, or stay as many"
    )
    immune: Immune | None = _option(
        None, "COL|SHARE", "for people: a node column of those immune at the start, or one share"
    )
    shares: bool | None = _option(
        None, "", "for people: whether a flow is a share of its origin's population"
    )
    self_loops: Literal["keep", "fixed", "drop"] = _option(
        "keep", "", "self-loops may be cut; count but may not be cut; or are removed"
    )
    extra_nodes: bool = _option(False, "", "pass over node table rows that are not in the network")
    defaults: Defaults = _option(
        {}, "COLUMN=VALUE", "one value of a table's column for all, as in beta_min=0.01", "pairs"
    )
    resources: Resources = _option(
        RESOURCES, "NAMES", "which of traffic, vaccines and antidotes may be used", "commas"
    )
    decide_by: str = _option(
        "edge", "HOW", "which edges share one cut: edge, pair, source, target or a node column"
    )
    min_traffic: Share = _option(
        0.2, "SHARE", "share of each edge's traffic that must remain; 1 allows no cut"
    )
    levels: Levels | None = _option(
        None, "CUT", "in place of --min-traffic: the only cuts allowed, as in 20% 50% 100%", "words"
    )
    max_actions: Count | None = _option(
        None, "K", "the most actions that a plan may have; needs no budget"
    )
    traffic_cost: Literal["paper", "passengers", "linear"] | None = _option(
        None,
        "",
        "the paper's cost; one in proportion to the weight (the default for people); or the weight "
        "removed (needs --levels, and is the default with a level of 100%)",
    )
    p: Positive = _option(2.0, "P", "a cut to w costs like w^(-1/P)")
    cost_unit: Positive = _option(1.0, "U", "factor on traffic costs")
    objective: ObjectiveName | None = _option(
        None, "", "what a budget optimises (default: decay-rate)"
    )
    horizon: Positive | None = _option(None, "T", "for cases: count them up to this time")
    periods: Times | None = _option(
        None,
        "T",
        "for cases: traffic cuts may differ between these times, and stop outside",
        "words",
    )
    depletion: bool = _option(
        False, "", "for people's cases: optimise with susceptibles running out"
    )
    doses: Stock | None = _option(
        None, "D", "for people's cases: vaccine doses to give at the start, apart from the budget"
    )
    efficacy: Share = _option(1.0, "E", "chance that a dose makes a susceptible person immune")

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._exclusive("beta", "r0")
        self._exclusive("delta", "infectious_period")
        given = self.changed()
        for name in (
            "away",
            "latent_period",
            "household",
            "mixing",
            "immune",
            "shares",
            "depletion",
            "doses",
        ):
            if name in given and self.model != "people":
                raise InputError(f"{flag(name)} needs --model people.")
        needs = OBJECTIVES[self.objective].needs if self.objective else ()
        if "initial_table" in given:
            if "initial" not in needs:
                raise InputError("--initial-table can only be used with --objective cases.")
            given.append("initial")
        if missing := [flag(name) for name in needs if name not in given]:
            raise InputError(f"--objective {self.objective} needs {listed(missing)}.")
        for other, entry in OBJECTIVES.items():
            own = (*entry.needs, *entry.allows)
            if unused := [
                flag(n) for n in own if n in given and other != self.objective and n not in needs
            ]:
                raise InputError(f"{listed(unused)} can only be used with --objective {other}.")
        self._check_choices()
        if "efficacy" in given and self.doses is None:
            raise InputError("--efficacy needs --doses.")
        if self.periods and self.horizon and self.periods[-1] > self.horizon:
            raise InputError(
                f"--periods ends at {self.periods[-1]:g}, past the --horizon of {self.horizon:g}. "
                "End the periods sooner, or give a later horizon."
            )
        return self

    def _check_choices(self) -> None:
        self._exclusive("levels", "min_traffic")
        for name in ("levels", "max_actions"):
            self._exclusive(name, "doses")
        if self.levels is None:
            if self.traffic_cost == "linear":
                raise InputError("--traffic-cost linear needs --levels, such as 50% and 100%.")
        elif "traffic" not in self.resources:
            raise InputError("--levels are cuts of traffic, which --resources leaves out.")
        elif self.levels[-1] == 1 and not self.is_linear:
            raise InputError(
                f"With --traffic-cost {self.traffic_cost}, a closure (the level of 100%) has an "
                "infinite cost. Give --traffic-cost linear, or lower that level."
            )

    @property
    def is_linear(self) -> bool:
        """Whether a cut costs the weight that it removes."""
        closes = self.levels is not None and self.levels[-1] == 1
        return self.traffic_cost == "linear" or (closes and self.traffic_cost is None)

    @property
    def needs_no_goal(self) -> bool:
        """Whether something other than money limits the plan."""
        return self.doses is not None or self.max_actions is not None

    @property
    def immune_share(self) -> float | None:
        """The share that `immune` gives, unless it names a column."""
        return None if self.immune is None else as_share(self.immune)


class SolveSpec(Spec):
    """The goal, the caps on spending, and the solvers."""

    budget: Budget | None = _option(
        None, "C", "the most to spend: a number, or a share of the saturation cost such as 5%"
    )
    decay_rate: Finite | None = _option(
        None, "E", "guarantee this decay rate at least cost; 0 is just contained"
    )
    target_r0: Positive | None = _option(None, "R", "bring R₀ down to R at least cost")
    target_cases: Positive | None = _option(None, "Z", "leave at most Z cases at least cost")
    cap: Caps = _option(
        {}, "RESOURCE=AMOUNT", "the most to spend on traffic, vaccines or antidotes", "pairs"
    )
    solver: Solvers | None = _option(
        None, "NAMES", f"any of {listed(SOLVERS)} (default: each that applies, in turn)", "commas"
    )
    time_limit: Positive | None = _option(
        None, "SECONDS", "for each solver; if none finishes, the best gap reached is reported"
    )

    gap: Gap | None = _option(
        None, "SHARE", "a search may stop at this proved gap, such as 2% (for ε, a difference)"
    )

    def keywords(self) -> dict[str, Any]:
        """The keywords of `solve_problem`."""
        return {"order" if name == "solver" else name: value for name, value in self}

    @property
    def target(self) -> tuple[str, float] | None:
        """The objective and the value to reach, if the goal is not a budget."""
        asked = ((name, getattr(self, option)) for option, name in TARGETS.items())
        return next((each for each in asked if each[1] is not None), None)

    def check_goal(self, objective: str | None, *, optional: bool = False) -> None:
        """Raise unless there is one goal that suits the objective, or none if `optional`."""
        goals = [name for name in self.changed() if name in GOALS]
        if optional and not goals:
            return
        if len(goals) != 1:
            raise InputError(
                "Give either a budget or a decay rate, an R₀ or a count of cases to reach: exactly "
                f"one of {listed(map(flag, GOALS))}."
            )
        if objective is not None and TARGETS.get(goals[0], objective) != objective:
            raise InputError(
                f"{flag(goals[0])} cannot be used with --objective {objective}, which says what "
                "a budget optimises. Give --budget, or leave out --objective."
            )


class SweepSpec(Spec):
    """The budgets of a sweep, or its numbers of actions."""

    budgets: tuple[Budget, ...] | None = _option(
        None, "C", "the budgets to solve, as numbers or shares such as 5%", "words"
    )
    steps: Annotated[Count, Field(le=10_000)] | None = _option(
        None, "N", "or: N steps from 0 to the most that can be spent (default: 12)"
    )
    actions: tuple[Count, ...] | None = _option(
        None, "K", "or: solve for each of these --max-actions, at one of --budgets or none", "words"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._exclusive("budgets", "steps")
        self._exclusive("actions", "steps")
        if self.actions and len(self.budgets or ()) > 1:
            raise InputError(
                "With --actions, --budgets takes one budget, which holds for them all."
            )
        return self


class SimulationSpec(FirstCases):
    """The outbreaks to simulate."""

    initial: Initial = _option(
        None,
        "NODE[=COUNT]",
        "who is infectious at first (default: the plan's, or all)",
        "words",
    )
    runs: Count = _option(1000, "N", "number of independent outbreaks")
    t_max: Positive | None = _option(
        None, "T", "end time (default: the plan's horizon, or 10 infectious periods)"
    )
    seed: Whole = _option(0, "N", "the same seed gives the same result")
    threads: Count | None = _option(None, "N", "default: all cores; changes no result")
    points: Count = _option(201, "N", "number of times at which the state is recorded")
    max_events: Count = _option(
        5_000_000, "N", "for people: the simulation ends early where a run takes more events"
    )

    def keywords(self) -> dict[str, Any]:
        """The keywords of `Outbreak.simulate`."""
        return {name: value for name, value in self if name not in FirstCases.model_fields}


DEFAULT_OPTIONS = ReadOptions.model_construct()

SOLVE_OPTIONS = (
    SolveSpec.model_fields
    | ProblemSpec.model_fields
    | TableOptions.model_fields
    | ReadOptions.model_fields
)
EVALUATE_OPTIONS = {name: field for name, field in SOLVE_OPTIONS.items() if name not in GOALS}
EVALUATE_OPTIONS |= PlanOptions.model_fields
SIMULATE_OPTIONS = (
    SimulationSpec.model_fields
    | {name: ProblemSpec.model_fields[name] for name in EPIDEMIC_OPTIONS}
    | {name: field for name, field in TableOptions.model_fields.items() if name != "edges"}
    | ReadOptions.model_fields
)
