"""Stops a project that has its own copy of the rules: its common.smk imports this module first."""

import sys
from pathlib import Path
from shlex import quote
from typing import NoReturn


def __getattr__(name: str) -> NoReturn:
    if name != "checksum":
        raise AttributeError(name)
    rules = Path(sys._getframe(1).f_code.co_filename).absolute().parent
    command = f"netcordon init --upgrade {quote(str(rules.parent.parent))}"
    sys.exit(f"Error: an earlier netcordon laid out this project. Keep it working with: {command}")
