"""Messages name an option by its flag. This rewrites them for the library and the config."""

import re
from functools import cache

from netcordon.spec import EVALUATE_OPTIONS, SIMULATE_OPTIONS, SOLVE_OPTIONS, choices
from netcordon.spec.names import flag

_FIELDS = {
    flag(name): (name, field)
    for name, field in (SIMULATE_OPTIONS | SOLVE_OPTIONS | EVALUATE_OPTIONS).items()
}
# A flag, and after it whatever cannot be the sentence's next word: quoted text, a decimal mark,
# or a word with a capital, a digit or a sign in it.
_FLAG = r"(?<![\w'-])(?P<flag>--[a-z][a-z0-9-]*)"
_VALUE = r"'[^']*'|[.,](?=\s|$)|(?!--)[^\s)]*[A-Z0-9=<>_][^\s)]*(?<![.,;:])|\w+(?:,\w+)+"


@cache
def _choice_words() -> str:
    return "|".join({w for _, field in _FIELDS.values() for w in choices(field) if w[0].isalpha()})


def as_keywords(message: str) -> str:
    """The message with its flags as keywords: `--scale 0.1` becomes `scale=0.1`."""
    if "--" not in message:
        return message
    words = _choice_words()

    def keyword(found: re.Match[str]) -> str:
        word, value, rest = found["flag"], found["value"], found["rest"] or ""
        negated = word.replace("--no-", "--", 1)
        if negated not in _FIELDS:
            return found[0]
        name, field = _FIELDS[negated]
        if field.annotation in (bool, bool | None):
            text = f"{name}={word == negated}" + (f" {value}" if value else "")
        elif value is None:
            return f"{name}{rest}" if rest == " is " else f"`{name}`{rest}"
        elif name in ("cap", "defaults") and "=" in value:
            text = "{}={{'{}': {}}}".format(name, *value.strip("'").split("=", 1))
        else:
            bare = value[0] == "'" or re.fullmatch(r"-?[0-9][0-9.e+-]*", value)
            text = f"{name}={value if bare else repr(value)}"
        return text + (", " if rest == " " else rest)

    pattern = rf"{_FLAG}(?: (?P<value>{_VALUE}|(?:{words})\b))?(?P<rest> is | (?=--))?"
    return re.sub(pattern, keyword, message)
