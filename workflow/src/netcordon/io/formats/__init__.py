"""The formats of network files. To add one, write its module and enter it in `FORMATS`."""

import re
from collections.abc import Callable
from typing import NamedTuple

from netcordon.io.formats.arrays import read_matlab, read_numpy
from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.formats.edge_table import read_matrix_or_edges
from netcordon.io.formats.gexf import read_gexf
from netcordon.io.formats.gml import read_gml
from netcordon.io.formats.graphml import read_graphml
from netcordon.io.formats.konect import KONECT_LINE, read_konect
from netcordon.io.formats.market import read_market
from netcordon.io.formats.networkx_list import NETWORKX_LINE, read_networkx_list
from netcordon.io.formats.pajek import read_pajek
from netcordon.io.formats.tntp import read_tntp
from netcordon.io.reading import Reading
from netcordon.io.tables.layout import names_edge_columns
from netcordon.io.tables.read import decode, is_binary_table, read_table, refuse_other_text
from netcordon.io.tables.unpack import unpack


class Format(NamedTuple):
    """`signature` is searched for in the start of a file. `name` is what `--format` calls it.

    A format with no name holds whatever `--format` says. `read` gets UTF-8 text, or the file as
    it is if the format is `binary`.
    """

    name: str
    read: Callable[[bytes, Reading], EdgeList]
    signature: bytes
    suffixes: tuple[str, ...] = ()
    binary: bool = False


# The first that fits counts. A file that none fits is a table.
FORMATS = (
    Format("", read_numpy, rb"(?s)\A(?:\x93NUMPY|PK\x03\x04.{26}[^\0]{1,200}?\.npy)", binary=True),
    Format("", read_matlab, rb"\AMATLAB 5\.0 MAT-file", binary=True),
    Format("", read_tntp, rb"(?im)^[ \t]*<(?:NUMBER OF \w+|END OF METADATA)>"),
    Format("gexf", read_gexf, rb"(?s)\A\s*<(?:.*?<)?gexf[\s>]", (".gexf",)),
    Format("mtx", read_market, rb"(?i)\A\s*%%?MatrixMarket", (".mtx",)),
    Format("graphml", read_graphml, rb"(?s)\A\s*<(?:.*?<)?(?:\w+:)?graphml[\s>]", (".graphml",)),
    Format("pajek", read_pajek, rb"(?im)^[ \t]*\*vertices[ \t]+[0-9]", (".paj",)),
    Format("gml", read_gml, rb"(?m)(?:^|\")[ \t]*graph\s*\[", (".gml",)),
    Format("edges", read_konect, KONECT_LINE),
    Format("edges", read_networkx_list, NETWORKX_LINE),
)
# A user who names the ends can read these as tables.
_TABLE_LIKE = {
    rb"(?:c\b.*\n|\n)*p (?:edge|col|sp|max|min) +\d+ +\d+": "a DIMACS graph",
    rb"(?:#.*\n|\n)*LEDA\.GRAPH": "a LEDA graph",
    rb"(?i)\s*nodedef>": "GDF",
    rb"(?i)\s*\*(?:node|tie) data": "NetDraw's VNA",
    rb"\s*\(tlp ": "Tulip's TLP",
    rb"#.*\n# GMT .*\n# .*\n": "a NetworkX adjacency list",
    rb">>(?:graph|sparse|digraph)6<<": "graph6",
}
_HEAD_BYTES = 2**16


def edges_from_file(content: bytes, reading: Reading) -> EdgeList:
    """The edges in a file. Its content tells the format, as names mislead."""
    content, suffix = unpack(content, reading)
    stated = reading.options.format
    for known in FORMATS:
        if known.binary and re.search(known.signature, content[:_HEAD_BYTES]):
            return known.read(content, reading)
    if not is_binary_table(content):
        content = decode(content, reading)
        if known_format := _text_format(content[:_HEAD_BYTES], suffix, reading):
            return known_format.read(content, reading)
    elif stated not in (None, "edges", "matrix"):
        raise reading.error(f"is not text, so --format {stated} does not apply.")
    return read_matrix_or_edges(read_table(content, names_edge_columns(reading), reading), reading)


def _text_format(head: bytes, suffix: str, reading: Reading) -> Format | None:
    stated = reading.options.format
    formats = [
        known
        for known in FORMATS
        if not known.binary and (not known.name or stated in (None, known.name))
    ]
    if found := next((known for known in formats if re.search(known.signature, head)), None):
        return found
    if stated:
        return None if stated in ("edges", "matrix") else formats[-1]
    refuse_other_text(head, reading)
    for signature, what in _TABLE_LIKE.items():
        if re.match(signature, head) and not (reading.options.source or reading.options.skip_rows):
            raise reading.error(f"is {what}, which is not read. Export it as GraphML or CSV.")
    return next((known for known in formats if suffix in known.suffixes and head.strip()), None)
