"""TNTP, in which road networks are shared: a table of links, or the trips from each origin."""

import re
from dataclasses import replace

import pandas as pd

from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.formats.edge_table import edges_from_table
from netcordon.io.reading import Reading, quoted
from netcordon.io.tables.delimited import Dialect, numbered_lines, split_rows
from netcordon.io.tables.layout import names_edge_columns
from netcordon.io.tables.read import read_table
from netcordon.io.tables.table import Table

_NOT_DATA = re.compile(rb"^[ \t]*[<~A-Za-z].*|;", re.MULTILINE)
_TRIPS = re.compile(r"(\d+)\s*:\s*([^\s;:]+)\s*;?\s*")


def read_tntp(content: bytes, reading: Reading) -> EdgeList:
    options = reading.options
    if re.search(rb"(?im)^\s*origin\s+\d+\s*$", content):
        table = _trips(content, reading)
    elif options.skip_rows and options.source:  # the user has laid it out as a plain table
        table = read_table(content, names_edge_columns(reading), reading)
    else:
        table = _links(content, reading)
    reading.report.format = "TNTP"
    return edges_from_table(replace(table, decimal_point=True), reading, declared=True)


def _links(content: bytes, reading: Reading) -> Table:
    if not (first := re.search(rb"(?m)^[ \t]*[0-9][^;\n]*", content)):
        raise reading.error("is a TNTP file with no links and no trips.")
    width = len(first[0].split())
    above = content[: first.start()].decode().rstrip().rpartition("\n")[2].strip("~; \t")
    headers = [[name.strip() for name in above.split(between)] for between in ("\t", None)]
    header = next((h for h in headers if len(h) == width and "<" not in above), None)
    table = Table(
        split_rows(_NOT_DATA.sub(b"", content), 0, 1, width, Dialect(" "), reading), header
    )
    return table.keep(~table.blank([0]))


def _trips(content: bytes, reading: Reading) -> Table:
    origin, rows = "", []
    for number, _, text in numbered_lines(content):
        if heading := re.fullmatch(r"(?i)\s*origin\s+(\d+)\s*", text):
            origin = heading[1]
        elif not text.lstrip().startswith(("<", "~")):
            if _TRIPS.sub("", text).strip():
                cause = f"{quoted(text)} is not a list of TNTP trips, such as '2 : 80.0;'."
                raise reading.error(cause, f"line {number}")
            rows += [(number, origin, *trips) for trips in _TRIPS.findall(text)]
    frame = pd.DataFrame(rows, columns=["line", "origin", "destination", "trips"])
    return Table.from_frame(frame.set_index("line"), from_file=True)
