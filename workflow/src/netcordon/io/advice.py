"""Advice that works: a flag is suggested only once the input has been read with it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, TypeAlias, TypeVar

from netcordon.errors import InputError
from netcordon.spec import ReadOptions
from netcordon.spec.names import flag

# Options that might settle a question, under the words that lead up to them: "If it is a matrix".
Remedies: TypeAlias = Mapping[str, Sequence[Mapping[str, Any]]]
_Result = TypeVar("_Result")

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
    try:
        return read(options)
    except Question as question:
        cause, remedies = str(question), question.remedies
    advice: list[str] = []
    obstacle = sequel = ""
    for purpose, choices in remedies.items():
        working = []
        for choice in (choice for choice in choices if only is None or choice.keys() <= only):
            works, error = _attempt(read, options, choice, iter(range(_MAX_TRIALS)), only)
            if works:
                working.append(as_flags(choice))
                sequel = "Another question may follow." if error else sequel
            elif (
                error not in ("", cause)
                and as_flags(choice) not in error
                and not (obstacle or advice or working)
            ):
                obstacle = f"Other options lead to a further fault: {error}"
        if working:
            advice.append(f"{purpose}, give {' or '.join(working)}.")
    raise InputError(" ".join(filter(None, [cause, *advice, sequel, obstacle])))


def _attempt(
    read: Callable[[ReadOptions], object],
    options: ReadOptions,
    choice: Mapping[str, Any],
    trials: Iterator[int],
    only: set[str] | None,
) -> tuple[bool, str]:
    """Whether the choice leads to a result, perhaps after more advice, and the next error."""
    filters = (*options.where, *choice.get("where", ()))
    changed = options.model_copy(update={**choice, "where": filters})
    if dict(changed) == dict(options) or next(trials, None) is None:
        return False, ""
    try:
        read(changed)
    except InputError as error:
        later = chain(*error.remedies.values()) if isinstance(error, Question) else ()
        allowed = (more for more in later if only is None or more.keys() <= only)
        return any(_attempt(read, changed, more, trials, only)[0] for more in allowed), str(error)
    return True, ""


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
