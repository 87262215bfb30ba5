"""Advice that works: a flag is suggested only once the input has been read with it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, TypeAlias, TypeVar

from netcordon.errors import InputError
from netcordon.spec import ReadOptions, flag

# Options that might settle a question, under the words that lead up to them: "If it is a matrix".
Remedies: TypeAlias = Mapping[str, Sequence[Mapping[str, Any]]]
_Result = TypeVar("_Result")
_Variant: TypeAlias = tuple[Mapping[str, Any], ReadOptions]

_MAX_TRIALS = 8  # readings for one remedy, with those of the questions that follow it


class Question(InputError):
    """A fault that other options might settle. `with_advice` finds out which do."""

    remedies: Remedies


def with_advice(
    read: Callable[[ReadOptions], _Result], options: ReadOptions, only: set[str] | None = None
) -> _Result:
    """The result of `read`, or an error that names the remedies with which it succeeds.

    `only` holds the options that the user can give for this input, if not all.
    """

    def variants(given: ReadOptions, choices: Iterable[Mapping[str, Any]]) -> Iterator[_Variant]:
        for choice in choices:
            changes = {**choice, "where": (*given.where, *choice.get("where", ()))}
            changed = given.model_copy(update=changes)
            if dict(changed) != dict(given) and (only is None or choice.keys() <= only):
                yield choice, changed

    def attempt(given: ReadOptions, trials: Iterator[int]) -> tuple[bool, str]:
        """Whether these options lead to a result, and the error that comes next, if any."""
        try:
            read(given)
        except Question as question:
            later = variants(given, chain(*question.remedies.values()))
            return any(
                attempt(o, trials)[0] for (_, o), _ in zip(later, trials, strict=False)
            ), str(question)
        except InputError as error:
            return False, str(error)
        return True, ""

    try:
        return read(options)
    except Question as question:
        cause, remedies = str(question), question.remedies
    advice: list[str] = []
    obstacles, goes_on = [], False
    for purpose, choices in remedies.items():
        working = []
        for choice, changed in variants(options, choices):
            works, error = attempt(changed, iter(range(_MAX_TRIALS)))
            if works:
                working.append(as_flags(choice))
                goes_on |= bool(error)
            elif error != cause and as_flags(choice) not in error and not (advice or working):
                obstacles.append(error)
        if working:
            advice.append(
                f"{purpose}, give {' or '.join(working)}."
                if purpose
                else f"Give {' or '.join(working)}."
            )
    if goes_on:
        advice.append("Another question may follow.")
    if obstacles:
        advice.append(f"Other options lead to a further fault: {obstacles[0]}")
    raise InputError(" ".join([cause, *advice]))


def as_flags(options: Mapping[str, Any]) -> str:
    """The options as they are typed in a shell. Names and marks are always in quotes."""
    flags = []
    for name, value in options.items():
        if isinstance(value, bool):
            flags.append(flag(name if value else f"no_{name}"))
            continue
        for text in map(str, value if name == "where" else [value]):
            text = "tab" if text == "\t" else text
            is_bare = text.isdecimal() or (name in ("format", "delimiter") and text.isalpha())
            escaped = text.replace("'", "'\\''")
            flags.append(f"{flag(name)} {text}" if is_bare else f"{flag(name)} '{escaped}'")
    return " ".join(flags)
