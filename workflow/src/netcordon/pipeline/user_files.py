"""Reading the files that a scenario names: its network, and its node and edge tables."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import pandas as pd

from netcordon.errors import InputError
from netcordon.io.attributes import read_edge_table, read_node_table
from netcordon.io.checksum import checksum
from netcordon.io.files import PathLike
from netcordon.io.load import read_network
from netcordon.io.report import scale_hint
from netcordon.pipeline.aliases import Settings
from netcordon.pipeline.networks import write_network
from netcordon.problem.problem import Problem
from netcordon.spec import ReadOptions

logger = logging.getLogger("netcordon")

_AS_KEYS = "In the config, a flag is a key under {}, with _ for - and no leading dashes."


def write_file_network(settings: Settings, directory: PathLike) -> None:
    """Read `settings["file"]`, say what was understood of it, and store the network."""
    with _flags_as_keys("network.options"):
        network, report = read_network(settings["file"], ReadOptions(**settings.get("options", {})))
    logger.warning("%s", "\n".join(report.lines()))
    if any("--" in warning for warning in report.warnings):
        logger.warning(_AS_KEYS.format("network.options"))
    history = {
        "understood": report.lines(),
        "undirected": report.undirected,
        "sha256": checksum(settings["file"]),
    }
    write_network(network, settings, history, directory)


def read_tables(model: Settings, *, undirected: bool) -> dict[str, pd.DataFrame]:
    """The `nodes` and `edges` tables, as far as the model names them."""
    readers = {"nodes": read_node_table, "edges": read_edge_table}
    with _flags_as_keys("model.table_options"):
        options = ReadOptions(undirected=undirected, **model.get("table_options", {}))
        tables = {key: read(model[key], options) for key, read in readers.items() if key in model}
    for table in tables.values():
        logger.warning("%s", "\n".join(table.attrs["understood"]))
    return tables


def warn_of_scale(problem: Problem, scale: float) -> None:
    """Point to `network.scale` if the weights look like raw counts."""
    if hint := scale_hint(problem.uncontrolled_decay_rate, problem.antidotes.base, scale):
        logger.warning("%s In the config, that is network.scale.", hint)


@contextmanager
def _flags_as_keys(parent: str) -> Iterator[None]:
    """The readers' messages name the command's flags; say where those are in the config."""
    try:
        yield
    except InputError as error:
        if "--" not in str(error):
            raise
        raise InputError(f"{error} {_AS_KEYS.format(parent)}") from error
