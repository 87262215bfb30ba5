"""From the bytes of any kind of table to a `Table` that holds only rows of data."""

import re
from dataclasses import replace

import numpy as np

from netcordon.io.reading import Reading, quoted
from netcordon.io.tables.delimited import read_delimited
from netcordon.io.tables.frames import read_parquet, read_r
from netcordon.io.tables.layout import HeaderTest
from netcordon.io.tables.table import Table
from netcordon.io.tables.text import to_utf8

_WORKBOOK = rb"PK\x03\x04"
_PARQUET = rb"(?s)PAR1.{0,4096}\0"
_R = rb"(?:RD[XAB][23]\r?\n)?(?:X\n\0\0\0[\2\3]|B\n[\2\3]\0\0\0|A\r?\n[23]\r?\n\d{6}\r?\n)"
_AS_CSV = "Save it as CSV or Parquet."
_NOT_READ = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected Excel file. Save it as plain xlsx or CSV.",
    rb"\x28\xb5\x2f\xfd": "packed with zstd. Unpack it first.",
    rb"\x04\x22\x4d\x18": "packed with LZ4. Unpack it first.",
    rb"7z\xbc\xaf": "a 7z archive. Unpack it first.",
    rb"Rar!\x1a": "a RAR archive. Unpack it first.",
    rb"%PDF-": "a PDF document, not a table.",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "an image, not a table.",
    rb"version https://git-lfs": "a Git LFS pointer. Fetch the real file with git lfs pull.",
    rb"\x80[\2-\5]|(?:\([dl]|c[\w.]+\n\w+\n)p[01]\n": "a Python pickle, which is never "
    f"loaded, as it could run code. {_AS_CSV}",
    rb"MATLAB 7\.3": "a MATLAB 7.3 file. Save it again with the option -v7.",
    rb"\x89HDF": f"an HDF5 or NetCDF file. {_AS_CSV}",
    rb"CDF[\1\2\5]": f"a NetCDF file. {_AS_CSV}",
    rb"ARROW1\0|FEA1\0": f"a Feather or Arrow file. {_AS_CSV}",
    rb"SQLite format 3\0": f"an SQLite database or a GeoPackage. {_AS_CSV}",
    rb"<stata_dta>|[\x71-\x73][\1\2]\x01\0": f"a Stata file. {_AS_CSV}",
    rb"\$FL[23]@": f"an SPSS file. {_AS_CSV}",
    rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}": f"a SAS file. {_AS_CSV}",
    rb"\0\0\x27\x0a": f"a shapefile. {_AS_CSV}",
    rb"(?s)\x03.[\1-\x0c][\1-\x1f].{8}\0\0": f"a dBase table. {_AS_CSV}",
    rb"\xe2\x9b\xbe gt": "a graph-tool file. Save it as GraphML.",
}
_OTHER_TEXT = {
    rb"(?i)\s*(?:<!doctype html|<html)": "a web page. Download the raw file instead.",
    rb"\s*<(?:\?xml|graph\b)": "XML of a kind that is not read here. Export it as CSV.",
    rb"\s*(?:\{\s*\"|\[\s*[\[{])": "JSON, which is not read. Export it as CSV.",
    rb"(?i)\s*(?:strict )?(?:di)?graph\b[^\n,;]*\{": "DOT, which is not read. Export it as CSV.",
    rb"(?i)\s*dl[\s,]+n[rcm]?\s*=": "UCINET DL, which is not read. Export it as Pajek or CSV.",
}


def is_binary_table(content: bytes) -> bool:
    return any(re.match(signature, content) for signature in (_WORKBOOK, _PARQUET, _R))


def decode(content: bytes, reading: Reading) -> bytes:
    """The file as UTF-8 text. One of a kind that is known and not read is refused by name."""
    for signature, what in _NOT_READ.items():
        if re.match(signature, content):
            raise reading.error(f"is {what}")
    if reading.sheet is not None:
        raise reading.error(
            f"has no sheet or file {quoted(reading.sheet)}: --sheet does not apply."
        )
    return to_utf8(content, reading)


def refuse_other_text(content: bytes, reading: Reading) -> None:
    """Raise for text that is known to be no table."""
    for signature, what in _OTHER_TEXT.items():
        if re.match(signature, content):
            raise reading.error(f"is {what}")


def read_table(content: bytes, is_header: HeaderTest, reading: Reading) -> Table:
    """`content` is a binary table, or text from `decode`."""
    if re.match(_WORKBOOK, content):
        from netcordon.io.tables.workbook import read_workbook  # openpyxl is slow to import

        table = read_workbook(content, is_header, reading)
    elif re.match(_PARQUET, content):
        table = read_parquet(content, reading)
    elif re.match(_R, content):
        table = read_r(content, reading)
    else:
        table = read_delimited(content, is_header, reading)
    table = table.keep(~table.blank(range(table.width)))
    if not len(table):
        raise reading.error("has no rows of data.")
    return _without_repeated_header(_without_empty_end(table), reading)


def _without_empty_end(table: Table) -> Table:
    """A separator at the end of each row makes a column with no name and no cells."""
    width, header = table.width, table.header
    while width > 1 and not (header and header[width - 1]) and table.blank([width - 1]).all():
        width -= 1
    return replace(table, cells=table.cells.iloc[:, :width], header=header and header[:width])


def _without_repeated_header(table: Table, reading: Reading) -> Table:
    """Files that were joined end to end keep a header each."""
    if not table.header or table.is_matrix or table.delimiter is None:
        return table
    rows = np.flatnonzero(table.cells[table.width - 1] == table.header[-1])
    rows = rows[(table.cells.iloc[rows] == table.header).all(axis="columns")] if len(rows) else rows
    if not len(rows):
        return table
    reading.report.note(f"Skipped the header where it is repeated, as on {table.place(rows[0])}.")
    return table.keep(~np.isin(np.arange(len(table)), rows))
