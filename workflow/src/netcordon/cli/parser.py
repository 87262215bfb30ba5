"""The command's flags and help, made from `spec`. Imports nothing heavy, so `--help` is quick."""

import argparse
import re
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, NoReturn

from pydantic.fields import FieldInfo

from netcordon import __version__, spec
from netcordon.cli.terminal import say
from netcordon.spec import (
    PlanOptions,
    ProblemSpec,
    ReadOptions,
    SimulationSpec,
    SolveSpec,
    Spec,
    SweepSpec,
    TableOptions,
)
from netcordon.spec.names import EPIDEMIC_OPTIONS, GOALS, flag, nearest

_COMMANDS = {
    "inspect": (
        "show what is understood of a network file",
        "netcordon inspect flights.csv",
        "netcordon inspect flights.csv --weight SEATS --where YEAR=2024 --beta 0.033 --delta 0.1",
    ),
    "solve": (
        "find the best plan for a budget, or the least budget for a target",
        "netcordon solve flights.csv --beta 0.033 --delta 0.1 --budget 300 --out plan --plot",
        "netcordon solve flights.csv --r0 2 --infectious-period 10 --target-r0 1 --decide-by pair "
        "--out contained",
        "netcordon solve contacts.gml --nodes people.csv --budget 50 --cap vaccines=10 --out plan",
        "netcordon solve flows.csv --model people --nodes places.csv --r0 2.5 "
        "--infectious-period 10 --objective cases --initial Alder=100 --horizon 45 --budget 5% "
        "--out cordon --plot --page",
    ),
    "evaluate": (
        "score a given plan, and compare it with the best plan of the same cost",
        "netcordon evaluate flights.csv --beta 0.033 --delta 0.1 --plan cuts.csv --out mine",
        "netcordon evaluate flights.csv --beta 0.04 --delta 0.1 --plan plan --out faster",
    ),
    "sweep": (
        "find the best plan at each of several budgets, or numbers of actions",
        "netcordon sweep flights.csv --beta 0.033 --delta 0.1 --out curve --plot",
        "netcordon sweep flights.csv --beta 0.033 --delta 0.1 --budgets 0 100 5% --out curve",
    ),
    "simulate": (
        "simulate outbreaks on a network, or under a plan that solve wrote",
        "netcordon simulate plan --initial JFK LHR --out outbreak --plot",
        "netcordon simulate flights.csv --beta 0.033 --delta 0.1 --runs 10000 --out uncontrolled",
    ),
    "check": (
        "check the proof that is stored with a plan, using none of the solvers' code",
        "netcordon check plan",
    ),
    "init": (
        "lay out a project in which snakemake reproduces the paper",
        "netcordon init study && cd study && snakemake",
    ),
}
_NEGATIVE_NUMBER = re.compile(r"-[\d.]+(e[+-]?\d+|%)|-inf|-nan", re.IGNORECASE)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\nSee '{self.prog} --help'.\n")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Refuses unknown words here, where the subcommand's own flags can be suggested."""
        arguments, unknown = super().parse_known_args(args, namespace)
        if unknown:
            flags = self._option_string_actions
            near = nearest(unknown[0].partition("=")[0], flags) if "-" in unknown[0] else None
            advice = f"; did you mean {near}?" if near else ""
            self.error(f"unrecognized arguments: {' '.join(unknown)}{advice}")
        return arguments, unknown


def parse_arguments(words: list[str]) -> argparse.Namespace:
    """The subcommand and its options. One that is not given is None, which `spec` fills in."""
    parser = build_parser()
    if not words:
        parser.print_help(sys.stderr)
        parser.exit(2)
    joined: list[str] = []
    for word in words:
        # argparse would take -1e-3 for a flag.
        if joined and re.fullmatch("--[a-z0-]+", joined[-1]) and _NEGATIVE_NUMBER.fullmatch(word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return parser.parse_args(joined)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="netcordon",
        description="Certified optimal traffic limits, vaccines and antidotes against an epidemic\n"
        "on a network. Containment is guaranteed when the decay rate ε is positive.",
        epilog=_examples(*(texts[1] for texts in _COMMANDS.values())),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"netcordon {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    inspect, solve, evaluate, sweep, simulate, check, init = (
        commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            usage=f"netcordon {name} {'DIR' if name in ('check', 'init') else 'NETWORK [options]'}",
            epilog=_examples(*examples),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        for name, (purpose, *examples) in _COMMANDS.items()
    )
    _add_group(solve, "goal (give one)", SolveSpec, GOALS)
    evaluate.add_argument_group("the plan (required)").add_argument(
        "--plan",
        action=_One,
        type=Path,
        required=True,
        metavar="FILE|DIR",
        help="a table of source, target and cut, with start and end if they matter; or a folder "
        "that solve wrote. An end is a node, COLUMN=LABEL, or empty for all",
    )
    _add_group(evaluate, "reading the plan", PlanOptions)
    _add_group(sweep, "what to run over", SweepSpec)
    _add_group(simulate, "simulation", SimulationSpec)
    for command in (solve, evaluate, sweep, simulate):
        add = command.add_argument_group("output").add_argument
        purpose = "folder for results (required)"
        add("--out", action=_One, type=Path, required=True, metavar="DIR", help=purpose)
        add("--plot", action="store_true", help="also draw them, as PNG and PDF")
        if command is not simulate:
            add("--page", action="store_true", help="also write a self-contained HTML page")
    levers = [name for name in ProblemSpec.model_fields if name not in EPIDEMIC_OPTIONS]
    solving = [name for name in SolveSpec.model_fields if name not in GOALS]
    for command in (inspect, solve, evaluate, sweep, simulate):
        also = ", or a folder that solve wrote" * (command is simulate)
        command.add_argument("network", type=Path, metavar="NETWORK", help=f"a network file{also}")
        _add_group(command, "epidemic", ProblemSpec, EPIDEMIC_OPTIONS)
        tables = [n for n in TableOptions.model_fields if n != "edges" or command is not simulate]
        _add_group(command, "tables", TableOptions, tables)
        if command is not simulate:
            _add_group(command, "levers and objective", ProblemSpec, levers)
        if command in (solve, evaluate, sweep):
            _add_group(command, "caps and solvers", SolveSpec, solving)
        _add_group(command, "reading the network (from the file unless given)", ReadOptions)
    check.add_argument("directory", type=Path, metavar="DIR", help="a folder that solve wrote")
    init.add_argument("directory", type=Path, metavar="DIR", help="a new or empty folder")
    init.add_argument(
        "--upgrade",
        action="store_true",
        help="bring a project of an earlier netcordon up to date, keeping its config, results and "
        "edited files",
    )
    return parser


def _examples(*lines: str) -> str:
    return "\n  ".join(["examples:", *lines])


def _add_group(
    command: argparse.ArgumentParser, title: str, group: type[Spec], names: Iterable[str] = ()
) -> None:
    """Add the flags of those options in `group` that are named, or of all."""
    add = command.add_argument_group(title).add_argument
    for name in names or group.model_fields:
        field = group.model_fields[name]
        text = spec.meaning(field) + "; may be repeated" * (
            spec.usage(field).several in ("repeat", "pairs")
        )
        add(flag(name), dest=name, default=None, help=text.replace("%", "%%"), **_form(field))


def _form(field: FieldInfo) -> dict[str, Any]:
    """How argparse turns a flag's words into a value. `spec` then checks the value."""
    if field.annotation is bool:
        return {"action": "store_true"}
    if field.annotation == bool | None:
        return {"action": argparse.BooleanOptionalAction}
    placeholder, several = spec.usage(field)
    rate = field.annotation is Any and not several
    numeric = rate or {int, float} & {*spec.parts(field.annotation)}
    convert: Callable[[str], Any] = _number if numeric else str
    forms: dict[str, dict[str, Any]] = {
        "": {"action": _One, "type": Path if placeholder == "TABLE" else convert},
        "repeat": {"action": "append"},
        "words": {"action": "extend", "nargs": "+", "type": convert},
        "commas": {
            "action": _One,
            "type": lambda names: [name.strip() for name in names.lower().split(",")],
        },
        "pairs": {"action": _Pairs},
    }
    return {"metavar": placeholder or "|".join(spec.choices(field))} | forms[several]


def _number(text: str) -> float | str:
    if text.endswith("%"):
        return text
    try:
        return int(text) if text.isdecimal() else float(text)  # a long seed keeps every digit
    except ValueError:
        hint = "; write it with a decimal point and no commas" * ("," in text)
        raise argparse.ArgumentTypeError(f"{text!r} is not a number{hint}") from None


class _Pairs(argparse.Action):
    """Gathers NAME=NUMBER words into a dict."""

    def __call__(self, _parser: Any, arguments: Any, text: Any, _flag: Any = None) -> None:
        name, equals, value = text.partition("=")
        if not equals:
            raise argparse.ArgumentError(self, f"{text!r} must be {self.metavar}")
        name, pairs = name.strip().lower().replace("-", "_"), getattr(arguments, self.dest) or {}
        try:
            number = _number(value)
        except argparse.ArgumentTypeError as error:
            raise argparse.ArgumentError(self, str(error)) from None
        if name in pairs and pairs[name] != number:
            both = f"{name} is given twice, as {pairs[name]} and as {number}; give it once"
            raise argparse.ArgumentError(self, both)
        setattr(arguments, self.dest, pairs | {name: number})


class _One(argparse.Action):
    """Stores a flag's value. A later one wins, as scripts may rely on, but not in silence."""

    def __call__(self, _parser: Any, arguments: Any, value: Any, flag: Any = None) -> None:
        if getattr(arguments, self.dest) not in (None, value):
            say(
                f"Warning: {flag} is given more than once, and only the last counts.",
                file=sys.stderr,
            )
        setattr(arguments, self.dest, value)
