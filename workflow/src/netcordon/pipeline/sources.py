"""Finding the library modules that a script uses, so that an edit to one reruns its jobs."""

import ast
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from netcordon.pipeline import PACKAGE

_REGISTRY = PACKAGE / "problem/objectives/__init__.py"


def modules_used_by(script: Path, unused: Iterable[str] = ()) -> list[Path]:
    """Every netcordon module that `script` imports, directly or not, at the top or in a function.

    The search does not enter the `unused` modules, which are paths in the package.
    """
    skipped = {PACKAGE / module for module in unused}
    found: set[Path] = set()
    waiting = [script]
    while waiting:
        new = _imported_modules(waiting.pop()) - found - skipped
        found |= new
        waiting.extend(new)
    return sorted(found)


@cache
def _imported_modules(path: Path) -> frozenset[Path]:
    names = (name.split(".") for name in _imported_names(ast.parse(path.read_bytes())))
    stems = (PACKAGE.joinpath(*parts[1:]) for parts in names if parts[0] == PACKAGE.name)
    files = (file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py"))
    # A registry's modules are imported by name, so its package stands for them all.
    registered = path.parent.glob("*.py") if path == _REGISTRY else ()
    return frozenset({*filter(Path.is_file, files), *registered})


def _imported_names(node: ast.AST) -> Iterator[str]:
    """Dotted names that may be modules. Imports made for the type checker alone run no code."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and node.module:
        yield node.module
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    elif not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            if not isinstance(child, ast.expr):
                yield from _imported_names(child)
