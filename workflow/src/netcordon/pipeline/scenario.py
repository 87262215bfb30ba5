"""The config as typed models, over the options of `spec`. config/README.md explains each key.

Snakemake notices a change only in plain params, so rules pass `Section.settings()` and each job
checks its part again.
"""

import difflib
import math
import os
import re
from collections.abc import Iterable, Mapping
from typing import Annotated, Any, ClassVar, Literal, Self, TypeAlias, TypeVar, get_args
from urllib.parse import unquote

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)
from pydantic_core import ErrorDetails, PydanticCustomError

from netcordon import spec
from netcordon.errors import InputError
from netcordon.spec.keywords import as_keywords
from netcordon.spec.names import ResourceName, SolverName
from netcordon.spec.values import Budget, Caps, Count, Finite, Gap, Positive, Share

Settings: TypeAlias = dict[str, Any]

# Each key that chooses a part of a network, and its other name in the air traffic's terms.
AIR_KEYS = {"top_nodes": "top_airports", "min_incoming": "min_arrivals", "min_weight": "min_route"}

# No leading zeros: in `[1,000]` they are what is left of a thousands separator.
_NUMBER = re.compile(r"[+-]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_DEMANDS = {
    "list_type": "a list, such as [a, b]",
    "dict_type": "a mapping of keys to values",
    "model_type": "a mapping of keys to values",
    "string_type": "text",
    "string_too_short": "some text",
    "too_short": "a list of at least one item",
    "bool_parsing": "true or false",
}


def _distinct(items: list[Any]) -> list[Any]:
    if len(set(items)) < len(items):
        raise PydanticCustomError("repeat", "a list that repeats no item")
    return items


def _listed(value: Any) -> Any:
    return value if isinstance(value, list) else [value]


def _digest(text: str) -> str:
    if not re.fullmatch("[0-9a-fA-F]{64}", text):
        raise PydanticCustomError("digest", "64 hexadecimal digits")
    return text


def _web_address(text: str) -> str:
    if not re.fullmatch(r"(?i)https?://[^\s/?#]+\S*", text):
        raise PydanticCustomError("url", "an address that starts with https:// or http://")
    return text


def _folder_name(text: str) -> str:
    if not re.fullmatch(r"\w[\w -]*", text):
        raise PydanticCustomError("name", "made of letters, digits, spaces, - and _")
    return text


Item = TypeVar("Item")
Distinct = Annotated[list[Item], AfterValidator(_distinct)]
Text = Annotated[str, Field(min_length=1)]
File = Annotated[Text, AfterValidator(os.path.expanduser)]
GridBudget = Annotated[Budget, AfterValidator(lambda b: label(b) if isinstance(b, str) else b)]
Amount = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=0)]


class Section(spec.Spec):
    """A mapping in a YAML file. Values come as text, and become numbers where the type has them."""

    # Keys on the left exclude those on the right. Setting one side unsets what was inherited.
    alternatives: ClassVar[list[tuple[set[str], set[str]]]] = []
    without: ClassVar[set[str]] = set()  # options of `spec` that are no keys here

    __init__ = BaseModel.__init__  # so that a fault keeps its whole place, for `of`

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Self:
        """The checked section. Raises InputError, which names the first faulty key."""
        try:
            return cls.model_validate(options)
        except ValidationError as error:
            raise InputError(_describe(error.errors()[0])) from None

    @classmethod
    def keys_allowed(cls) -> list[str]:
        return [key for key in cls.model_fields if key not in cls.without]

    def settings(self) -> Settings:
        """The section as plain data, without the keys that have no value."""
        return {
            key: _plain(value)
            for key, value in self
            if value is not None and key not in self.without
        }

    @model_validator(mode="before")
    @classmethod
    def _from_text(cls, given: Any) -> Any:
        if not isinstance(given, Mapping):
            return given
        values = {}
        for key, value in given.items():
            if key not in cls.keys_allowed():
                advice = suggestion(str(key), cls.keys_allowed())
                raise fault(key, f"is not a known key. {advice}")
            labels = key == "initial" and not isinstance(value, Mapping)
            if value is not None:
                numeric = _has_numbers(cls.model_fields[key].annotation) and not labels
                values[key] = _numbers(value) if numeric else value
        for left, right in cls.alternatives:
            if left & values.keys() and right & values.keys():
                both = " and ".join(min(side & values.keys()) for side in (left, right))
                raise fault(None, f"has both {both}; give one or the other.")
        return values


def _by_node(value: Any, info: ValidationInfo) -> Any:
    """The library takes arrays and any labels too. A config has numbers by label, or labels."""
    if isinstance(value, Mapping):
        for node, number in value.items():
            if not (isinstance(number, int | float) and 0 <= number < math.inf):
                raise fault(str(node), f"is {number!r}; it must be a number of zero or more.")
    elif isinstance(value, list) and info.field_name != "initial":
        raise fault(None, "is a list; it must be a number, or a mapping of nodes to numbers.")
    elif isinstance(value, list) and not (value and all(isinstance(v, str | int) for v in value)):
        raise fault(None, "must list at least one node, and nothing else.")
    return value


class ScaleTo(Section):
    growth_rate: Finite
    beta: Positive
    delta: Positive


class Reading(Section, spec.ReadOptions):
    without = {"scale"}


class NetworkSection(Section):
    alternatives = [
        ({"file", "options"}, {"load_factor"}),
        ({"top_nodes", "top_airports"}, {"min_incoming", "min_arrivals"}),
        *(({key}, {air_key}) for key, air_key in AIR_KEYS.items()),
        ({"scale"}, {"scale_to"}),
    ]

    load_factor: Share | None = None
    top_nodes: Annotated[Count, Field(ge=2)] | None = None
    min_incoming: Amount | None = None
    min_weight: Amount | None = None
    top_airports: Annotated[Count, Field(ge=2)] | None = None
    min_arrivals: Amount | None = None
    min_route: Amount | None = None
    file: File | None = None
    options: Reading | None = None
    scale: Positive | None = None
    scale_to: ScaleTo | None = None


class ModelSection(Section, spec.ProblemSpec, spec.TableOptions):
    alternatives = [
        ({"cost_unit"}, {"saturation_cost"}),
        ({"beta"}, {"r0"}),
        ({"levels"}, {"min_traffic"}),
        ({"delta"}, {"infectious_period"}),
        ({"initial"}, {"initial_table", "initial_column", "initial_where", "initial_sheet"}),
    ]

    nodes: File | None = None
    edges: File | None = None
    initial_table: File | None = None
    table_options: Reading | None = None
    saturation_cost: Positive | None = None

    _check_by_node = field_validator("beta", "delta", "initial")(_by_node)

    def settings(self) -> Settings:
        """Only the keys that were given, as a default must not exclude its alternative."""
        return {k: v for k, v in super().settings().items() if k in self.model_fields_set}

    def problem_options(self) -> Settings:
        """The keywords of `build_problem`."""
        return {k: v for k, v in self.settings().items() if k in spec.ProblemSpec.model_fields}


class SimulationSection(Section, spec.SimulationSpec):
    # The threads are the rule's, and a table of first cases is the model's.
    without = {"threads", "initial_table", "initial_column", "initial_where", "initial_sheet"}

    runs: Annotated[Count, Field(ge=2)] = 10_000

    _check_by_node = field_validator("initial")(_by_node)
    uncontrolled_runs: Annotated[Count, Field(ge=2)] | None = None


class Solving(Section):
    """The keys of a scenario that bear on one solve."""

    solvers: Annotated[Distinct[SolverName], Field(min_length=1)] | None = None
    time_limit: Positive | None = None
    gap: Gap | None = None
    cross_check: SolverName | None = None
    cap: Caps | None = None
    alone: Distinct[ResourceName] = []


class Scenario(Solving, spec.PlanOptions):
    description: str = ""
    network: NetworkSection
    model: ModelSection
    budgets: Annotated[Distinct[GridBudget], Field(min_length=1)]
    headline_budget: GridBudget | None = None
    decay_rates: Distinct[Finite] = []
    target_r0: Annotated[Distinct[Positive], BeforeValidator(_listed)] = []
    target_cases: Annotated[Distinct[Positive], BeforeValidator(_listed)] = []
    also_decide_by: Distinct[Annotated[str, AfterValidator(_folder_name)]] = []
    evaluate: dict[Annotated[str, AfterValidator(_folder_name)], File] = {}
    heuristics: bool | None = None
    check: Literal["headline", "all"] = "headline"
    simulation: SimulationSection = Field(default_factory=SimulationSection)
    figures: Distinct[Text] = [
        "cost_function",
        "allocation",
        "centrality",
        "top_targets",
        "validation",
    ]

    @model_validator(mode="after")
    def _check_scenario(self) -> Self:
        if self.network.file is None and self.network.load_factor is None:
            raise fault("network", "needs a file, or a load_factor for the air traffic.")
        if self.network.file and "world_map" in self.figures:
            raise fault("figures", "has world_map, which needs the air traffic's places.")
        if "course" in self.figures and (self.model.model, self.model.objective) != (
            "people",
            "cases",
        ):
            raise fault("figures", "has course, which needs model: people and objective: cases.")
        if self.heuristics and not self._is_the_papers_problem:
            raise fault(
                "heuristics",
                "is true, but the heuristics cut each edge by itself, with no cap, level or "
                "count, for the decay rate of the contact model. Set it to false.",
            )
        if self.target_cases and self.model.objective != "cases":
            raise fault("target_cases", "needs objective: cases in the model.")
        starts = self.model.initial or self.model.initial_table or self.simulation.initial
        if self.model.model == "people" and not starts:
            raise fault("simulation.initial", "is missing: say where the outbreak starts.")
        return self

    def settings(self) -> Settings:
        """With the budgets in order, the headline among them, and `heuristics` decided."""
        budgets = sorted(self.budgets, key=_size)
        headline = (
            budgets[len(budgets) // 2] if self.headline_budget is None else self.headline_budget
        )
        # A scenario that extends the paper's may ask another question, and inherits its figures.
        free = self._is_the_papers_problem and not (self.model.levels or self.model.max_actions)
        return super().settings() | {
            "figures": [name for name in self.figures if free or name != "few_actions"],
            "budgets": sorted({*budgets, headline}, key=_size),
            "headline_budget": headline,
            "heuristics": self._is_the_papers_problem and self.heuristics is not False,
        }

    @property
    def _is_the_papers_problem(self) -> bool:
        model = self.model
        plain = (model.model, model.decide_by, model.objective or "decay-rate")
        limits = self.cap, model.levels, model.max_actions
        return plain == ("contact", "edge", "decay-rate") and not any(limits)


class Download(Section):
    """A file given by its URL."""

    url: Annotated[str, AfterValidator(_web_address)]
    sha256: Annotated[str, AfterValidator(_digest), AfterValidator(str.lower)]

    @property
    def name(self) -> str:
        """The URL's last part, in characters that any file system and Snakemake take."""
        last = unquote(re.split("[?#]", self.url)[0].rstrip("/").rpartition("/")[2])
        return re.sub("[^A-Za-z0-9._-]", "_", last)[-100:].strip(".") or "file"


class Downloads(Section):
    folder: File | None = None


class AirTraffic(Section):
    file: File | None = None
    sha256: Annotated[str, AfterValidator(_digest)] | None = None


class Benchmark(Section):
    baseline: Text | None = None
    data: File | None = None
    minutes: Positive = 15
    quick: bool = False


class UsCounties(Section):
    folder: File | None = None


FigureFormat = Literal["pdf", "png", "svg", "eps"]
FIGURE_FORMATS = get_args(FigureFormat)


class Figures(Section):
    formats: Annotated[Distinct[FigureFormat], BeforeValidator(_listed), Field(min_length=1)] = [
        "pdf",
        "png",
    ]
    width: Finite | None = None
    dpi: Annotated[Count, Field(ge=72, le=1200)] = 300
    font: Annotated[Distinct[Text], BeforeValidator(_listed)] = []

    @model_validator(mode="after")
    def _check_width(self) -> Self:
        if self.width is not None and not 80 <= self.width <= 300:
            raise fault("width", f"is {self.width:g}; it must be from 80 to 300, in millimetres.")
        return self


class Config(Section):
    format_version: int
    run: Annotated[Distinct[Text], Field(min_length=1)]
    air_traffic: AirTraffic = Field(default_factory=AirTraffic)
    benchmark: Benchmark = Field(default_factory=Benchmark)
    downloads: Downloads = Field(default_factory=Downloads)
    figures: Figures = Field(default_factory=Figures)
    us_counties: UsCounties = Field(default_factory=UsCounties)
    scenarios: dict[str, Scenario]


def label(number: float | str) -> str:
    """A budget or a target as it stands in a path: 300, 0.021, 1e-06, 5%."""
    if isinstance(number, str):
        return f"{label(float(number.removesuffix('%')))}%"
    return repr(float(number)).removesuffix(".0")


def fault(key: str | None, problem: str) -> PydanticCustomError:
    """An error for a section's validator to raise, about one of its keys or about all of it."""
    return PydanticCustomError("key", "{problem}", {"key": key, "problem": problem})


def suggestion(name: str, known: Iterable[str]) -> str:
    known = list(known)
    close = difflib.get_close_matches(name.lower(), known, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(known)}."


def _size(budget: float | str) -> tuple[bool, float]:
    """Amounts come before shares, as the saturation cost is not known yet."""
    return isinstance(budget, str), float(str(budget).removesuffix("%"))


def _has_numbers(annotation: Any) -> bool:
    return annotation in (int, float, Any) or any(map(_has_numbers, get_args(annotation)))


def _numbers(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _number(item) for key, item in value.items() if item is not None}
    return [_number(item) for item in value] if isinstance(value, list) else _number(value)


def _number(value: Any) -> Any:
    if not (isinstance(value, str) and _NUMBER.fullmatch(value)):
        return value
    return int(value) if value.isdecimal() and len(value) < 40 else float(value) + 0.0  # -0 is 0


def _plain(value: Any) -> Any:
    if isinstance(value, Section):
        return value.settings()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list | tuple) else value


def _describe(error: ErrorDetails) -> str:
    context, value = error.get("ctx", {}), error["input"]
    parts = [*error["loc"], *filter(None, [context.get("key")])]
    place = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in parts).removeprefix(".")
    if error["type"] == "key":
        return f"{place} {error['msg']}".lstrip()
    if error["type"] == "missing":
        return f"{place} is missing."
    if value is None:
        return f"{place} is empty; it needs a value."
    if error["type"] == "literal_error":
        choices = re.findall("'(.*?)'", context["expected"])
        return f"{place} is {value!r}. {suggestion(str(value), choices)}"
    if "error" in context:  # worded by `spec`, which calls the option by its flag
        message, renamed = re.subn(r"^--\S+ is ", "is ", str(context["error"]))
        return f"{place} {message}" if renamed else f"{place}: {as_keywords(message)}"
    demand = _DEMANDS.get(error["type"]) or re.sub("^Input should be |valid ", "", error["msg"])
    return f"{place} is {value!r}; it must be {demand}."
