"""The types of the options' values, each with the words for a wrong one."""

import codecs
import math
from collections.abc import Iterable, Mapping
from itertools import pairwise
from numbers import Real
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
)

from netcordon.errors import InputError
from netcordon.spec.names import (
    OBJECTIVES,
    RESOURCES,
    SOLVERS,
    ResourceName,
    SolverName,
    flag,
    refuse_unknown,
)

_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}


def wrong_value(name: str | None, value: object, need: str) -> InputError:
    text = f"{value:.12g}" if isinstance(value, float) else str(value)
    if isinstance(value, Mapping):
        text = ", ".join(f"{key}={item}" for key, item in value.items())
    text = f"'{text}'" if isinstance(value, str) else text
    return InputError(f"{flag(name or 'value')} is {text}; it must be {need}.")


def _holds_truth(value: Any) -> bool:
    """Whether there is a True or False in it, which Python and NumPy would take for 1 or 0."""
    value = list(value.values()) if isinstance(value, Mapping) else value
    items = value if isinstance(value, list | tuple) else [value]
    return any(
        str(getattr(item, "dtype", type(item).__name__)).startswith("bool") for item in items
    )


def _must_be(need: str) -> WrapValidator:
    """A validator that words any fault in the value as "it must be `need`"."""

    def check(value: Any, handler: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
        if _holds_truth(value):
            raise wrong_value(info.field_name, value, need)
        try:
            return handler(value)
        except ValidationError:
            raise wrong_value(info.field_name, value, need) from None

    return WrapValidator(check)


def _whole(value: Any) -> Any:
    whole = isinstance(value, Real) and not isinstance(value, bool) and value % 1 == 0
    return int(value) if whole else value


def _several(value: Any) -> Any:
    """One item, or any iterable of items, as a tuple."""
    return tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)


def _names(known: tuple[str, ...], kind: str) -> BeforeValidator:
    def check(value: Any) -> Any:
        names = value if isinstance(value, Mapping) else _several(value)
        refuse_unknown(names, known, kind)
        return names

    return BeforeValidator(check)


def _rate(value: Any, info: ValidationInfo) -> Any:
    """One number is checked here. Rates by node are checked against the network."""
    may_be_zero = info.field_name == "beta"
    if isinstance(value, str) or _holds_truth(value):
        raise wrong_value(info.field_name, value, "a number")
    if isinstance(value, Real):
        rate = float(value)
        if not (0 < rate < math.inf or (rate == 0 and may_be_zero)):
            need = "zero or more" if may_be_zero else "above zero"
            raise wrong_value(info.field_name, value, f"finite and {need}")
    return value


def _columns(values: Any) -> Any:
    for name, value in values.items() if isinstance(values, Mapping) else ():
        if _holds_truth(value) or not (isinstance(value, Real) and math.isfinite(value)):
            raise InputError(f"{name} is {value!r}; it must be a finite number.")
    return values


def _initial(value: Any) -> Any:
    """Counts by label, or labels. A pandas Series is the first if it has numbers by text labels."""
    pairs = list(value.items()) if hasattr(value, "items") else []
    by_label = pairs and all(isinstance(k, str) and isinstance(v, Real) for k, v in pairs)
    return dict(pairs) if isinstance(value, Mapping) or by_label else list(_several(value))


def as_share(text: str) -> float | None:
    """The number that text such as 0.3 or 30% stands for, if any."""
    try:
        return float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        return None


def _immune(text: str) -> str:
    if not text.strip() or ((share := as_share(text)) is not None and not 0 <= share <= 1):
        raise wrong_value("immune", text, "a share from 0 to 1, or a column of the node table")
    return text


def _rising(times: tuple[float, ...]) -> tuple[float, ...]:
    for before, after in pairwise(times):
        if after <= before:
            raise InputError(f"--periods has {after:g} after {before:g}; its times must rise.")
    return times


def _share_of(value: Any) -> float:
    """A number or text such as 30% as a number; NaN if it is neither."""
    if isinstance(value, str):
        value = as_share(value.replace(" ", ""))
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan


def _levels(levels: Any) -> tuple[float, ...]:
    """The distinct cuts as rising shares. That of 0 is always allowed, so it is left out."""
    for level in (levels := _several(levels)):
        if not 0 <= _share_of(level) <= 1:
            raise wrong_value("levels", level, "from 0 to 100%, written as 35% or as 0.35")
    if not (shares := {round(_share_of(level), 12) for level in levels} - {0}):
        raise InputError("--levels has no cut above 0. Give some, such as 20% and 50%.")
    return tuple(sorted(shares))


def _gap(gap: Any) -> float:
    if not 0 <= _share_of(gap) < math.inf:
        raise wrong_value("gap", gap, "zero or more, written as 2% or as 0.02")
    return _share_of(gap)


def _objective(name: str) -> str:
    if name not in OBJECTIVES:
        *others, last = map(repr, OBJECTIVES)
        raise wrong_value("objective", name, f"{', '.join(others)} or {last}")
    return name


def _delimiter(name: str) -> str:
    delimiter = _DELIMITERS.get(name, name)
    if len(delimiter) != 1 or not delimiter.isascii() or delimiter in '"\r\n\0':
        need = "one ASCII character other than a quote, or comma, semicolon, tab or space"
        raise wrong_value("delimiter", name, need)
    return delimiter


def _encoding(name: str) -> str:
    try:
        b" ".decode(codecs.lookup(name).name, errors="ignore")
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding is '{name}', which is no text encoding. Try utf-8, cp1252 or cp1251."
        ) from None
    return name


_Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
_Amount = Annotated[_Number, Field(ge=0)]
_Percentage = Annotated[str, Field(pattern=r"^([0-9]+\.?[0-9]*|\.[0-9]+)([eE]-?[0-9]{1,2})? ?%$")]
_WHOLE = BeforeValidator(_whole)

Finite = Annotated[_Number, _must_be("a finite number")]
Positive = Annotated[_Number, Field(gt=0), _must_be("a finite number above zero")]
Share = Annotated[_Number, Field(gt=0, le=1), _must_be("above 0 and at most 1")]
Fraction = Annotated[_Amount, Field(le=1), _must_be("from 0 to 1")]
Count = Annotated[int, Field(strict=True, ge=1), _WHOLE, _must_be("a whole number of 1 or more")]
Whole = Annotated[int, Field(strict=True, ge=0), _WHOLE, _must_be("a whole number of 0 or more")]
Budget = Annotated[
    _Amount | _Percentage, _must_be("a finite number of zero or more, or a share such as 5%")
]
Caps = Annotated[
    dict[ResourceName, _Amount],
    _must_be("a finite amount of zero or more for each resource"),
    _names(RESOURCES, "resource"),
]
Gap = Annotated[float, BeforeValidator(_gap)]
Levels = Annotated[tuple[float, ...], BeforeValidator(_levels)]
Resources = Annotated[tuple[ResourceName, ...], _names(RESOURCES, "resource")]
Solvers = Annotated[
    tuple[SolverName, ...], Field(min_length=1), _must_be("one or more"), _names(SOLVERS, "solver")
]
Stock = Annotated[_Amount, _must_be("a finite number of zero or more")]
Times = Annotated[
    tuple[_Amount, ...],
    Field(min_length=2),
    BeforeValidator(_several),
    _must_be("two or more times of zero or more: when the first period starts, and each ends"),
    AfterValidator(_rising),
]
Rate = Annotated[Any, AfterValidator(_rate), WithJsonSchema({"type": "number", "minimum": 0})]
Initial = Annotated[Any, AfterValidator(_initial), WithJsonSchema({"type": ["array", "object"]})]
Filters = Annotated[tuple[str, ...], BeforeValidator(_several)]
Table = Annotated[Any, WithJsonSchema({"type": "string"})]
Immune = Annotated[str, AfterValidator(_immune)]
ObjectiveName = Annotated[str, AfterValidator(_objective)]
Delimiter = Annotated[str, AfterValidator(_delimiter)]
Encoding = Annotated[str, AfterValidator(_encoding)]
Defaults = Annotated[dict[str, float], BeforeValidator(_columns)]
