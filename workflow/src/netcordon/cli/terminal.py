"""Printing, and showing that long work is under way."""

import codecs
import io
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

# Labels come from users' files, and must not move the cursor or recolour the terminal.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_QUIET_SECONDS, _TICK_SECONDS = 2.0, 0.25
_SPELLINGS = str.maketrans(
    {"ε": "epsilon", "β": "beta", "δ": "delta", "λ": "lambda", "₁": "1", "₀": "0"}
    | {"−": "-", "→": "->", "↔": "<->", "×": "x", "…": "...", "≥": ">="}
)


def spell_out_missing_symbols() -> None:
    """A console that lacks ε or the minus sign must neither stop the run nor hide a sign."""

    def spell(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        text = error.object[error.start : error.end].translate(_SPELLINGS)
        return text.encode("ascii", "backslashreplace").decode(), error.end

    codecs.register_error("netcordon-spell", spell)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="netcordon-spell")


def say(*lines: str, file: TextIO | None = None) -> None:
    for line in lines:
        print(_CONTROL.sub(lambda found: ascii(found[0])[1:-1], line), file=file, flush=True)


@contextmanager
def working(task: str) -> Iterator[Callable[[float | str], None]]:
    """On a terminal, show the task and its running time once it has taken two seconds.

    Yields a function that adds a solver's relative gap, or a phrase, to the line.
    """
    from tqdm import tqdm

    finished = threading.Event()
    layout = "{desc}… {elapsed}{postfix}"
    with tqdm(desc=task, bar_format=layout, delay=_QUIET_SECONDS, leave=False, disable=None) as bar:

        def tick() -> None:
            while not finished.wait(_TICK_SECONDS):
                bar.update()

        ticker = threading.Thread(target=tick, daemon=True)
        ticker.start()
        try:
            yield lambda news: bar.set_postfix_str(
                news if isinstance(news, str) else f"gap {news:.1e}", refresh=False
            )
        finally:
            finished.set()
            ticker.join()
