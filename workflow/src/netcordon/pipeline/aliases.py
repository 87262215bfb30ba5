"""Type names, apart from the config's reader so that jobs do not load or depend on it."""

from typing import Any, TypeAlias

Settings: TypeAlias = dict[str, Any]
