"""Reading YAML without its guesses, and checking it against a schema.

YAML would read the label NO as false, 01000 as 512, and the number 1e-6 as text. So every value
is read as text, and the schema alone decides what becomes a number.
"""

import difflib
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from netcordon.errors import InputError
from netcordon.io.tables.text import read_text
from netcordon.pipeline.aliases import Settings

# No leading zeros: in `[1,000]` they are what is left of a thousands separator.
_NUMBER = re.compile(r"[+-]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_TRUTH = {"true": True, "yes": True, "false": False, "no": False}
_KINDS = {
    "number": "a number, such as 0.5, 1000 or 1e-6",
    "integer": "a whole number",
    "boolean": "true or false",
    "string": "text",
    "array": "a list, such as [a, b]",
    "object": "a mapping of keys to values",
}
_DEMANDS = {
    "minimum": "it must be at least {}",
    "maximum": "it must be at most {}",
    "exclusiveMinimum": "it must be above {}",
    "minItems": "it must have at least {} item",
    "minLength": "it must not be empty",
    "uniqueItems": "it must not repeat an item",
}


class _TextLoader(yaml.SafeLoader):
    """Resolves only nulls and merges (`<<`), and refuses a key that is given twice."""

    yaml_implicit_resolvers = {  # noqa: RUF012 - PyYAML's own attribute
        first: [(tag, form) for tag, form in resolvers if tag.endswith((":null", ":merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        _refuse_commas_in_numbers([item for pair in node.value for item in pair])
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                problem = f"the key '{key.value}' is given twice"
                raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
            seen.add(str(key.value))
            if key.tag.endswith(":null"):
                key.tag = self.DEFAULT_SCALAR_TAG
        return node

    def compose_sequence_node(self, anchor: Any) -> yaml.SequenceNode:
        node = super().compose_sequence_node(anchor)
        if not all(_touch(*pair) for pair in pairwise(node.value)):  # [0,300,900] is a plain list
            _refuse_commas_in_numbers(node.value)
        return node


def _touch(left: yaml.Node, right: yaml.Node) -> bool:
    """Whether nothing but a comma parts two items."""
    return left.end_mark.index + 1 == right.start_mark.index


def _refuse_commas_in_numbers(items: list[yaml.Node]) -> None:
    """In brackets and braces, YAML splits 1,500 and 0,5 in two without a word."""
    for left, right in pairwise(items):
        text = f"{left.value},{right.value}"
        plain = all(isinstance(item, yaml.ScalarNode) and not item.style for item in (left, right))
        if plain and _touch(left, right) and re.fullmatch(r"[+-]?[0-9.]+,[0-9.]+", text):
            problem = (
                f"'{text}' may be one number or two. Write a number as 1500 or 0.5, "
                f"and put a space after a comma that parts two"
            )
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=left.start_mark)


def read_yaml(path: str | os.PathLike[str]) -> Settings:
    """Read a mapping whose values are all text or None, from a file in any common encoding."""
    text = read_text(path)
    try:
        content = yaml.load(text, _TextLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = " Use plain spaces, not tabs or no-break spaces." * bool({"\t", "\xa0"} & set(text))
        raise InputError(f"{path}{line}: is not valid YAML: {error.problem}.{hint}") from error
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid YAML: {str(error).splitlines()[0]}.") from error
    if not isinstance(content, dict):
        raise InputError(f"{path}: must hold {_KINDS['object']}.")
    return content


def read_schema(path: str | os.PathLike[str]) -> Settings:
    return yaml.safe_load(Path(path).read_bytes())


def read_checked(path: str | os.PathLike[str], schema_path: str | os.PathLike[str]) -> Settings:
    """Read one YAML file and hold it to a schema."""
    content, schema = read_yaml(path), read_schema(schema_path)
    with blaming(str(path)):
        content = complete(convert(content, schema), schema)
        check(content, schema)
    return content


@contextmanager
def blaming(origin: str) -> Iterator[None]:
    """Start the message of any InputError with where the settings came from."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None


def merge(base: Settings, changes: Mapping[str, Any]) -> Settings:
    """Mappings merge key by key; anything else, a list included, is replaced."""
    merged = dict(base)
    for key, value in changes.items():
        both = isinstance(value, Mapping) and isinstance(base.get(key), dict)
        merged[key] = merge(base[key], value) if both else value
    return merged


def convert(value: Any, schema: Settings, place: str = "") -> Any:
    """Give each value the type that the schema asks for, and refuse unknown keys. None stays."""
    kinds = schema["type"] if isinstance(schema["type"], list) else [schema["type"]]
    if value is None:
        return None
    if isinstance(value, Mapping) and "object" in kinds:
        return {
            str(key): convert(item, _key_schema(str(key), schema, place), _join(place, key))
            for key, item in value.items()
        }
    if isinstance(value, list) and "array" in kinds:
        return [convert(item, schema["items"], f"{place}[{i}]") for i, item in enumerate(value)]
    if schema.get("format") == "path" and isinstance(value, str):
        return os.path.expanduser(value)  # noqa: PTH111 - Path's raises for an unknown user
    if not isinstance(value, Mapping | list) and (scalar := _scalar(str(value), kinds)) is not None:
        return scalar
    raise InputError(f"{place} is {value!r}; it must be {' or '.join(_KINDS[k] for k in kinds)}.")


def complete(value: Any, schema: Settings) -> Any:
    """Drop the keys that are None, and fill in the schema's defaults."""
    if isinstance(value, list):
        return [complete(item, schema["items"]) for item in value]
    if not isinstance(value, dict):
        return value
    known = schema.get("properties", {})
    defaults = {key: rule["default"] for key, rule in known.items() if "default" in rule}
    given = {key: item for key, item in value.items() if item is not None}
    return {
        key: complete(item, known.get(key) or schema["additionalProperties"])
        for key, item in (defaults | given).items()
    }


def check(value: Settings, schema: Settings) -> None:
    """Raise for the first value that breaks the schema's limits."""
    errors = jsonschema.Draft202012Validator(schema).iter_errors(value)
    # In the order written, or a fault could be blamed on a scenario that only inherits it.
    for error in sorted(errors, key=lambda error: list(_positions(value, error.absolute_path))):
        place = ""
        for part in error.absolute_path:
            place = f"{place}[{part}]" if isinstance(part, int) else _join(place, part)
        raise InputError(_describe(error, place))


def suggestion(name: str, known: list[str]) -> str:
    close = difflib.get_close_matches(name.lower(), known, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(known)}."


def _positions(value: Any, path: Iterable[str | int]) -> Iterator[int]:
    for part in path:
        yield part if isinstance(part, int) else list(value).index(part)
        value = value[part]


def _scalar(text: str, kinds: list[str]) -> Any:
    if _NUMBER.fullmatch(text) and math.isfinite(number := float(text)):
        if "number" in kinds:
            return number + 0.0  # -0 is 0
        if "integer" in kinds and number.is_integer():
            return int(text) if text.isdecimal() else int(number)
    if "boolean" in kinds and text.lower() in _TRUTH:
        return _TRUTH[text.lower()]
    return text if "string" in kinds else None


def _key_schema(key: str, schema: Settings, place: str) -> Settings:
    known = schema.get("properties", {})
    if found := known.get(key) or schema["additionalProperties"]:
        return found
    raise InputError(f"{_join(place, key)} is not a known key. {suggestion(key, list(known))}")


def _describe(error: jsonschema.ValidationError, place: str) -> str:
    rule, limit = error.validator, error.validator_value
    if rule == "required":
        missing = next(key for key in limit if key not in error.instance)
        return f"{_join(place, missing)} is missing."
    if error.instance is None:
        return f"{place} is empty; it needs a value."
    if rule == "enum":
        return f"{place} is {error.instance!r}. {suggestion(str(error.instance), limit)}"
    demand = _DEMANDS[rule].format(limit) if rule in _DEMANDS else error.schema.get("description")
    return f"{place} is {error.instance!r}; {demand or error.message}."


def _join(place: str, key: object) -> str:
    return f"{place}.{key}" if place else str(key)
