"""Reading YAML without its guesses.

YAML would read the label NO as false, 01000 as 512, and the number 1e-6 as text. So every value
is read as text, and its type in `scenario` decides what becomes a number.
"""

import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import pairwise
from typing import Any, TypeVar

import yaml

from netcordon.errors import InputError
from netcordon.io.tables.text import read_text
from netcordon.pipeline.scenario import Section, Settings

FORMAT_VERSION = 1
_NULLS = ("null", "Null", "NULL", "~", "")
Checked = TypeVar("Checked", bound=Section)


def read_checked(path: str | os.PathLike[str], section: type[Checked]) -> Checked:
    """Read one YAML file, and hold it to a model."""
    content = read_yaml(path)
    with blaming(str(path)):
        check_version(content)
        return section.of(content)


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
        raise InputError(f"{path}: must hold a mapping of keys to values.")
    return content


def with_nulls(given: Mapping[Any, Any]) -> Settings:
    """The mapping with None for each null, which Snakemake's --config leaves as text."""

    def resolved(value: Any) -> Any:
        if isinstance(value, Mapping):
            return with_nulls(value)
        return None if isinstance(value, str) and value in _NULLS else value

    return {key: resolved(value) for key, value in given.items()}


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


@contextmanager
def blaming(origin: str) -> Iterator[None]:
    """Start the message of any InputError with where the settings came from."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{origin}: {error}") from None


def check_version(layer: Settings) -> None:
    """Comes first, as the keys of another version would all look wrong."""
    version = str(layer.get("format_version", FORMAT_VERSION))
    if version != str(FORMAT_VERSION):
        raise InputError(f"format_version is {version}; this netcordon reads {FORMAT_VERSION}.")
