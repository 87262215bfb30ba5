"""Reading the files that a scenario names: its network, and its node and edge tables."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from netcordon.errors import InputError
from netcordon.io.checksum import checksum
from netcordon.io.files import PathLike, read_csv
from netcordon.io.report import scale_hint
from netcordon.network.graph import Network
from netcordon.pipeline.networks import network_summary, write_network
from netcordon.pipeline.scenario import ModelSection, NetworkSection, Settings
from netcordon.problem.inputs import Listener, problem_doubts, read_inputs, read_tables
from netcordon.problem.problem import Problem
from netcordon.spec import ReadOptions, as_keywords

logger = logging.getLogger("netcordon")


def write_file_network(settings: Settings, directory: PathLike) -> None:
    """Read a scenario's file, say what was understood of it, and store the network."""
    file = str(NetworkSection.of(settings).file)
    with _options_under("network.options") as say:
        inputs = read_inputs(file, settings.get("options", {}), say)
    history = {
        "understood": inputs.report.lines(),
        "undirected": inputs.report.undirected,
        "sha256": checksum(file),
    }
    write_network(inputs.network, settings, history, directory)


def read_model_tables(
    results: PathLike, network: Network, model: ModelSection
) -> dict[str, pd.DataFrame]:
    """The `nodes` and `edges` tables that the model names, with the air traffic's countries."""
    summary, options = network_summary(results), model.settings()
    by_country = model.decide_by == "country" and "file" not in summary["settings"]
    if by_country:
        del options["decide_by"]
    reading = {"undirected": summary.get("undirected")} | options.get("table_options", {})
    with _options_under("model, or model.table_options for how a table is written") as say:
        tables = read_tables(network, options, ReadOptions.of(reading), say)
    if by_country:
        airports = read_csv(Path(results, "network/nodes.csv"), ("country",))[["node", "country"]]
        own = tables.get("nodes", airports[["node"]])
        tables["nodes"] = own.merge(airports, how="outer", on="node")
    return tables


def warn_of_doubts(results: PathLike, problem: Problem) -> None:
    """Say so if the weights look like raw counts, or the self-loops like people who stay."""
    scale = network_summary(results)["scale"]
    if hint := scale_hint(problem.uncontrolled_decay_rate, problem.delta, scale):
        logger.warning("%s In the config, that is network.scale.", as_keywords(hint))
    for doubt in problem_doubts(problem):
        logger.warning("%s", as_keywords(doubt))


@contextmanager
def _options_under(parent: str) -> Iterator[Listener]:
    """Yield a listener. Where a reader's message names a flag, name the config's key instead."""

    def with_keys(message: str) -> str:
        keys = as_keywords(message)
        return keys if keys == message else f"{keys} In the config, these keys go under {parent}."

    try:
        yield lambda lines, _doubts: logger.warning("%s", with_keys("\n".join(lines)))
    except InputError as error:
        raise InputError(with_keys(str(error))) from error
