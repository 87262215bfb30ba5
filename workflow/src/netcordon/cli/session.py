"""One run of a command: its inputs, what it says about them, and its output folder."""

import os
import sys
from argparse import Namespace
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from netcordon.cli.terminal import say, working
from netcordon.errors import InputError
from netcordon.io.folders import names_in
from netcordon.io.report import scale_hint
from netcordon.io.results import PICTURES, PLAN_FILES, SIMULATION_FILES, SUMMARY, new_result
from netcordon.problem.inputs import Inputs, read_inputs
from netcordon.problem.problem import Problem
from netcordon.spec import ProblemSpec

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from netcordon.report.command_page import Origin

_RIVALS: dict[tuple[str, ...], tuple[str, str]] = {
    PLAN_FILES: ("trajectory.csv", "a simulation"),
    SIMULATION_FILES: ("edges.csv", "an allocation"),
}


class Session:
    """The command's options, and in `understood` all that it has printed about its inputs."""

    def __init__(self, arguments: Namespace) -> None:
        self.arguments, self.options = arguments, vars(arguments)
        self.understood: list[str] = []

    def tell(self, *lines: str) -> None:
        """Warnings go to standard error, where they are seen even if the rest is redirected."""
        self.understood += lines
        for line in lines:
            say(line, file=sys.stderr if line.lstrip().startswith("Warning") else None)

    def warn(self, *doubts: str) -> None:
        self.tell(*(f"Warning: {doubt}" for doubt in doubts))

    def read(self) -> Inputs:
        with working("Reading"):
            return read_inputs(
                self.arguments.network, self.options, lambda lines, _: self.tell(*lines)
            )

    def problem(self, inputs: Inputs, spec: ProblemSpec) -> Problem:
        with working("Building the problem"):
            problem = inputs.problem(spec)
            doubts = problem.doubts()
            if problem.epidemic.is_the_papers and spec.r0 is None:
                rate, scale = problem.uncontrolled.decay_rate, inputs.report.scale
                doubts += filter(None, [scale_hint(rate, problem.idle.delta, scale)])
        self.warn(*doubts)
        return problem

    def origin(self) -> "Origin":
        from netcordon.report.command_page import Origin

        return Origin(self.arguments.network.name, self.understood, self.arguments.command_line)


class Outputs:
    """The folder named by --out: checked before the work starts, then replaced, then listed.

    The command always writes `tables`, and may draw the pictures that go with them.
    """

    def __init__(self, arguments: Namespace, tables: tuple[str, ...]) -> None:
        self.folder: Path = arguments.out
        self._plot: bool = arguments.plot
        self._tables, self._pictures = tables, PICTURES[tables]
        self._written: list[str] = []
        self._removed: list[str] = []
        self._check_writable()
        self._check_kind()
        for name in ("network", "nodes", "edges", "initial_table"):
            if source := getattr(arguments, name, None):
                self._protect(source, tables + self._pictures)
        if plan := getattr(arguments, "plan", None):
            self._protect(plan, ("", *tables, *self._pictures))  # it may be the folder itself

    @contextmanager
    def writing(self) -> Iterator[Path]:
        """Yield a folder to write in, whose files then replace the earlier result together."""
        with new_result(self.folder) as draft:
            self._check_kind()  # another run may have written here since
            earlier = [name for name in self._pictures if (self.folder / name).exists()]
            yield draft.new
            known, found = self._tables + self._pictures, names_in(draft.new)
            self._written = [name for name in dict.fromkeys([*known, *found]) if name in found]
        self._removed = [name for name in earlier if not (self.folder / name).exists()]

    def save(self, figures: Mapping[str, "Figure"], folder: Path) -> None:
        """Write the figures under their names, if --plot was given."""
        from netcordon.report.plots.style import save_figure

        for name in figures if self._plot else ():
            save_figure(figures[name], folder / f"{name}.png", folder / f"{name}.pdf")

    def announce(self) -> None:
        say("", f"Wrote {', '.join(self._written)} to {self.folder}")
        if self._removed:
            say(f"Removed, as they showed the earlier result: {', '.join(self._removed)}")

    def _check_kind(self) -> None:
        """Both solve and simulate write a summary.json, and neither may replace the other's."""
        name, content = _RIVALS.get(self._tables, ("", ""))
        if name and all(os.path.lexists(self.folder / file) for file in (name, SUMMARY)):
            raise InputError(
                f"{self.folder} holds {content}, whose summary.json would be overwritten. "
                "Choose another folder with --out."
            )

    def _check_writable(self) -> None:
        folder = self.folder.absolute()
        nearest = next(filter(os.path.lexists, (folder, *folder.parents)))
        if not nearest.is_dir():
            raise InputError(f"--out {self.folder}: {nearest} is a file, not a folder.")
        if not os.access(nearest, os.W_OK | os.X_OK):
            raise InputError(f"--out {self.folder}: there is no permission to write in {nearest}.")

    def _protect(self, source: Path, names: Sequence[str]) -> None:
        if any(_same(source, self.folder / name) for name in names):
            raise InputError(
                f"The results would overwrite your input {source}. "
                "Choose another folder with --out."
            )


def _same(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return False
