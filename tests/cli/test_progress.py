"""Progress, which only a terminal sees."""

import io
import sys
import threading

from netcordon.cli import terminal


class Screen(io.StringIO):
    def __init__(self):
        super().__init__()
        self.gap_shown = threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        if "gap 3.0e-04" in text:
            self.gap_shown.set()
        return super().write(text)


def test_a_long_solve_shows_its_gap(monkeypatch):
    monkeypatch.setattr(sys, "stderr", screen := Screen())
    with terminal.working("Solving") as progress:
        progress(3e-4)
        assert screen.getvalue() == ""
        assert screen.gap_shown.wait(60)
