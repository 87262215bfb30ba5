"""Reading the files that a scenario names: its network, and its node and edge tables."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import pandas as pd

from netcordon.arrays import Mask
from netcordon.errors import InputError
from netcordon.io.checksum import checksum
from netcordon.io.files import PathLike, read_csv
from netcordon.io.report import scale_hint
from netcordon.network.graph import Network
from netcordon.pipeline.networks import network_summary, write_network
from netcordon.pipeline.scenario import ModelSection, NetworkSection, Settings
from netcordon.pipeline.selection import asks_for_selection, select
from netcordon.problem.inputs import Listener, read_inputs, read_tables
from netcordon.problem.problem import Problem
from netcordon.spec import ReadOptions
from netcordon.spec.keywords import as_keywords

logger = logging.getLogger("netcordon")

# What a row of each table is about.
_KEYS = {"nodes": ["node"], "edges": ["source", "target"], "initial_table": ["node"]}


def write_file_network(settings: Settings, directory: PathLike) -> None:
    """Read a scenario's file, say what was understood of it, and store the network."""
    file = str(NetworkSection.of(settings).file)
    with _options_under("network.options") as say:
        inputs = read_inputs(file, settings.get("options", {}), say)
    history: Settings = {
        "understood": inputs.report.lines(),
        "undirected": inputs.report.undirected,
        "sha256": checksum(file),
    }
    if inputs.report.numbered:
        history["numbered"] = True
    network, about_nodes = inputs.network, None
    if asks_for_selection(settings):
        whole = _with_text_labels(network)
        selection = select(whole.edge_table(), whole.labels, settings, "the whole file")
        network, about_nodes = selection.network, selection.arrivals.to_frame("arrivals")
        history["steps"] = selection.steps
    write_network(network, settings, history, directory, about_nodes)


def read_model_tables(
    results: PathLike, network: Network, model: ModelSection
) -> dict[str, pd.DataFrame]:
    """The tables that the model names, with the air traffic's countries."""
    summary, options = network_summary(results), model.settings()
    by_country = model.decide_by == "country" and "file" not in summary["settings"]
    if by_country:
        del options["decide_by"]
    reading = {"undirected": summary.get("undirected")} | options.get("table_options", {})
    whole = _before_selection(summary["settings"]) if options.keys() & _KEYS.keys() else None
    with _options_under("model, or model.table_options for how a table is written") as say:
        tables = read_tables(
            whole or network,
            options,
            ReadOptions.of(reading),
            say,
            numbered=summary.get("numbered", False),
        )
    if whole:
        tables = {name: _rows_kept(table, name, whole, network) for name, table in tables.items()}
    if by_country:
        airports = read_csv(Path(results, "network/nodes.csv"), ("country",))[["node", "country"]]
        own = tables.get("nodes", airports[["node"]])
        tables["nodes"] = own.merge(airports, how="outer", on="node")
    return tables


def warn_of_doubts(results: PathLike, problem: Problem) -> None:
    """Say so if the weights look like raw counts, or the self-loops like people who stay."""
    scale = network_summary(results)["scale"]
    if hint := scale_hint(problem.uncontrolled.decay_rate, problem.idle.delta, scale):
        logger.warning("%s In the config, that is network.scale.", as_keywords(hint))
    for doubt in problem.doubts():
        logger.warning("%s", as_keywords(doubt))


def _with_text_labels(network: Network) -> Network:
    """As they will be stored. A file's labels may mix numbers and text, which cannot be sorted."""
    return replace(network, labels=network.labels.map(str))


def _before_selection(settings: Settings) -> Network | None:
    """The file's whole network, if the scenario keeps only a part of it."""
    if "file" not in settings or not asks_for_selection(settings):
        return None
    inputs = read_inputs(settings["file"], settings.get("options", {}), lambda *_: None)
    return _with_text_labels(inputs.network)


def _rows_kept(table: pd.DataFrame, name: str, whole: Network, kept: Network) -> pd.DataFrame:
    """Without the rows of what was left out. A row that fits nothing stays, to be refused."""

    def found_in(network: Network) -> Mask:
        known = network.edge_table() if name == "edges" else network.labels.to_frame(name="node")
        rows, keys = (
            pd.MultiIndex.from_frame(t[_KEYS[name]].astype("str")) for t in (table, known)
        )
        return rows.isin(keys)

    return table[found_in(kept) | ~found_in(whole)]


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
