"""Tells a project that release 72b6eb3 laid out to upgrade. It computes no checksum.

Such a project has its own copy of the rules, whose first import is `checksum` from this path. So
the module must keep this name. The checksum itself is in `netcordon.io.checksum`.
"""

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
