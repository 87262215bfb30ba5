"""The command's flags and help. Imports nothing heavy, so that `--help` is instant."""

import argparse
import math
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NoReturn

from netcordon import __version__
from netcordon.spec import FORMATS

_COMMANDS = {
    "inspect": (
        "show what is understood of a network file",
        "netcordon inspect flights.csv",
        "netcordon inspect flights.csv --weight SEATS --where YEAR=2024 --beta 0.033 --delta 0.1",
    ),
    "solve": (
        "find the best allocation of a budget, or the least budget for a decay rate",
        "netcordon solve flights.csv --beta 0.033 --delta 0.1 --budget 300 --out plan --plot",
        "netcordon solve flights.csv --beta 0.033 --delta 0.1 --decay-rate 0 --out contained",
        "netcordon solve contacts.gml --nodes people.csv --budget 50 --out plan --page",
    ),
    "sweep": (
        "find the best decay rate at each of several budgets",
        "netcordon sweep flights.csv --beta 0.033 --delta 0.1 --out curve --plot",
        "netcordon sweep flights.csv --beta 0.033 --delta 0.1 --budgets 0 100 300 --out curve",
    ),
    "simulate": (
        "simulate outbreaks on a network, or under an allocation that solve wrote",
        "netcordon simulate plan --initial JFK LHR --out outbreak --plot",
        "netcordon simulate flights.csv --beta 0.033 --delta 0.1 --runs 10000 --out uncontrolled",
    ),
    "init": (
        "lay out a project in which snakemake reproduces the paper",
        "netcordon init study && cd study && snakemake",
    ),
}
_NEGATIVE_NUMBER = re.compile(r"-(\d+\.?\d*|\.\d+)e[+-]?\d+|-inf|-nan", re.IGNORECASE)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}\nSee '{self.prog} --help'.\n")


def parse_arguments(words: list[str]) -> argparse.Namespace:
    parser = build_parser()
    if not words:
        parser.print_help(sys.stderr)
        parser.exit(2)
    joined: list[str] = []
    for word in words:
        # argparse would take -1e-3 for a flag.
        if joined and re.fullmatch("--[a-z-]+", joined[-1]) and _NEGATIVE_NUMBER.fullmatch(word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return parser.parse_args(joined)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="netcordon",
        description="Certified optimal traffic limits, vaccines and antidotes against an SIS\n"
        "epidemic on a network. The outbreak is contained when its decay rate ε is positive.",
        epilog=_examples(*(texts[1] for texts in _COMMANDS.values())),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"netcordon {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    inspect, solve, sweep, simulate, init = (
        commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            usage=f"netcordon {name} {'DIR' if name == 'init' else 'NETWORK [options]'}",
            epilog=_examples(*examples),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        for name, (purpose, *examples) in _COMMANDS.items()
    )
    _add_goal(solve)
    _add_budgets(sweep)
    _add_simulation(simulate)
    for command in (solve, sweep, simulate):
        _add_outputs(command, page=command is not simulate)
    for command in (inspect, solve, sweep, simulate):
        also = ", or a folder that solve wrote" * (command is simulate)
        command.add_argument("network", type=Path, metavar="NETWORK", help=f"a network file{also}")
        _add_model(command, costs=command is not simulate)
        if command in (solve, sweep):
            _add_solving(command)
        _add_reading(command)
    init.add_argument("directory", type=Path, metavar="DIR", help="a new or empty folder")
    init.add_argument("--upgrade", action="store_true", help="bring an older project up to date")
    return parser


def _examples(*lines: str) -> str:
    return "\n  ".join(["examples:", *lines])


def _add_goal(command: argparse.ArgumentParser) -> None:
    goal = command.add_argument_group("goal (give one)").add_mutually_exclusive_group(required=True)
    goal.add_argument("--budget", type=_amount, metavar="C", help="the most that may be spent")
    goal.add_argument(
        "--decay-rate", type=_finite, metavar="E", help="the rate to reach; 0 is just contained"
    )


def _add_budgets(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("budgets").add_mutually_exclusive_group().add_argument
    add("--budgets", type=_amount, nargs="+", metavar="C", help="the budgets to solve")
    add(
        "--steps",
        type=_whole(1, 10_000),
        default=12,
        metavar="N",
        help="or: N steps from 0 to the cost of saturation (default: 12)",
    )


def _add_simulation(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("simulation").add_argument
    add(
        "--initial",
        nargs="+",
        action="extend",
        metavar="NODE",
        help="the nodes infected at the start (default: all)",
    )
    add("--runs", type=_whole(1), default=1000, metavar="N", help="outbreaks (default: 1000)")
    add("--t-max", type=_positive, metavar="T", help="end time (default: 10 infectious periods)")
    add("--seed", type=_whole(0), default=0, metavar="N", help="random seed (default: 0)")
    add("--threads", type=_whole(1), metavar="N", help="default: all cores; changes no result")


def _add_outputs(command: argparse.ArgumentParser, *, page: bool) -> None:
    add = command.add_argument_group("output").add_argument
    add("--out", type=Path, required=True, metavar="DIR", help="folder for the results (required)")
    add("--plot", action="store_true", help="also draw them, as PNG and PDF")
    if page:
        add("--page", action="store_true", help="also write a self-contained HTML page")


def _add_model(command: argparse.ArgumentParser, *, costs: bool) -> None:
    add = command.add_argument_group("model").add_argument
    add("--beta", type=_positive, metavar="B", help="infection rate for each unit of weight")
    add("--delta", type=_positive, metavar="D", help="recovery rate")
    add("--nodes", type=Path, metavar="TABLE", help="rates, ranges and costs by node")
    if not costs:
        return
    add("--edges", type=Path, metavar="TABLE", help="limits and costs by edge")
    add(
        "--set",
        type=_setting,
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="one value of a table's column for all nodes or edges, as in beta_min=0.01",
    )
    add(
        "--min-traffic",
        type=_share,
        default=0.2,
        metavar="SHARE",
        help="share of each edge's traffic that must remain; 1 allows no cut (default: 0.2)",
    )
    add(
        "--traffic-cost",
        choices=("paper", "passengers"),
        default="paper",
        help="the paper's cost (default), or one in proportion to the edge's weight",
    )
    add("--p", type=_positive, default=2.0, help="a cut to w costs like w^(-1/P) (default: 2)")
    add("--cost-unit", type=_positive, default=1.0, metavar="U", help="factor on traffic costs")


def _add_solving(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("solving").add_argument
    add(
        "--solver",
        type=lambda names: tuple(name.strip() for name in names.lower().split(",")),
        metavar="NAME",
        help="perron, mosek, ecos or clarabel, or several with commas (default: each in turn)",
    )
    add("--time-limit", type=_positive, metavar="SECONDS", help="for each conic solver")


def _add_reading(command: argparse.ArgumentParser) -> None:
    title = "reading the network (worked out from the file unless given)"
    add = command.add_argument_group(title).add_argument
    add("--source", metavar="COL", help="column of the origins, by name or number from 1")
    add("--target", metavar="COL", help="column of the destinations")
    add("--weight", metavar="COL", help="column or edge attribute of the weights")
    add("--unweighted", action="store_true", help="give every row a weight of 1")
    add("--undirected", action="store_true", help="let every edge run both ways")
    add("--scale", type=_positive, default=1.0, metavar="S", help="factor on every weight")
    add(
        "--where",
        action="append",
        default=[],
        metavar="FILTER",
        help="keep only these rows, as in YEAR=2024 or 'SEATS>=10'; may be repeated",
    )
    add("--drop-missing", action="store_true", help="drop rows that lack a node or a weight")
    add("--format", choices=FORMATS, metavar="NAME", help=", ".join(FORMATS))
    add("--encoding", metavar="NAME", help="text encoding, such as cp1251")
    add("--delimiter", metavar="CHAR", help="one character, or comma, semicolon, tab or space")
    add("--decimal", choices=(".", ","), metavar="MARK", help="decimal mark: . or ,")
    add("--sheet", metavar="NAME", help="sheet of a workbook, or file in an archive")
    add("--header", action=argparse.BooleanOptionalAction, help="whether a row names the columns")
    add("--skip-rows", type=_whole(0), metavar="N", help="lines above the table")
    add("--origin-in", choices=("rows", "columns"), help="where a matrix has the origins")


def _number(need: str, test: Callable[[float], bool]) -> Callable[[str], float]:
    def convert(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            hint = "; write it with a decimal point and no commas" * ("," in text)
            raise argparse.ArgumentTypeError(f"{text!r} is not a number{hint}") from None
        if not (math.isfinite(value) and test(value)):
            raise argparse.ArgumentTypeError(f"{text} must be {need}")
        return value

    return convert


_finite = _number("finite", lambda _: True)
_positive = _number("finite and above zero", lambda value: value > 0)
_amount = _number("finite and zero or more", lambda value: value >= 0)
_share = _number("above 0 and at most 1", lambda value: 0 < value <= 1)


def _whole(least: int, most: float = math.inf) -> Callable[[str], int]:
    span = f"of {least} or more" if most == math.inf else f"from {least} to {most:,}"
    check = _number(f"a whole number {span}", lambda n: n.is_integer() and least <= n <= most)

    def convert(text: str) -> int:
        value = check(text)
        return int(text) if text.isdecimal() else int(value)  # a long seed keeps every digit

    return convert


def _setting(text: str) -> tuple[str, float]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} must be COLUMN=VALUE, as in beta_min=0.01")
    return name.strip().lower().replace("-", "_"), _finite(value)
