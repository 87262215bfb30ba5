"""The `netcordon` command. The heavy libraries are imported only once the flags are understood."""

import gc
import os
import shlex
import sys
from collections.abc import Sequence
from importlib import import_module
from types import ModuleType

from netcordon import checker
from netcordon.cli.parser import parse_arguments
from netcordon.cli.terminal import say, spell_out_missing_symbols
from netcordon.errors import InputError, NetcordonError
from netcordon.interrupts import interruptible

NO_ANSWER, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    spell_out_missing_symbols()
    try:
        with interruptible():
            arguments = parse_arguments(words)
            arguments.command_line = shlex.join(["netcordon", *words])
            if arguments.command == "check":
                status, lines = checker.verdict(arguments.directory)
                say(*lines, file=sys.stderr if status else None)
                return status
            if arguments.command in ("init", "simulate"):
                _loaded(arguments.command, argv is None).run(arguments)
            else:
                getattr(_loaded("planning", argv is None), arguments.command)(arguments)
    except NetcordonError as error:
        return _fail(str(error), BAD_INPUT if isinstance(error, InputError) else NO_ANSWER)
    except MemoryError:
        return _fail("This machine has too little memory for this network.", NO_ANSWER)
    except KeyboardInterrupt:
        return _fail("Interrupted.", INTERRUPTED)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exiting fails too
        return PIPE_CLOSED
    return 0


def _loaded(name: str, own_process: bool) -> ModuleType:
    """A command's module. Imports make no garbage, so our own process spends no time seeking it."""
    if not own_process:
        return import_module(f"netcordon.cli.{name}")
    gc.disable()
    try:
        return import_module(f"netcordon.cli.{name}")
    finally:
        gc.freeze()
        gc.enable()


def _fail(message: str, status: int) -> int:
    say(*f"netcordon: {message}".split("\n"), file=sys.stderr)
    return status
