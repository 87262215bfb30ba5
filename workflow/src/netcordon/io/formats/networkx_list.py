"""NetworkX's edge lists, whose lines end in a dictionary: 0 4 {'weight': 0.5}."""

import ast
import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from netcordon.io.reading import Reading, quoted
from netcordon.io.tables.table import Table

_FIRST_LINE = re.compile(
    rb"""(?:\s*#.*\n)*\s*[^{\n]+?([ \t,;|]) *\{(?:\}|['"].*\})[ \t]*(?:\n|$)"""
)
_ONLY_WEIGHT = r"^\{'weight': (?:np\.\w+\()?(?P<weight>[0-9.e+-]+)\)?\}$"


def networkx_delimiter(content: bytes) -> str | None:
    """The delimiter, if this is such a list."""
    found = _FIRST_LINE.match(content[: 2**16])
    return found[1].decode() if found else None


def read_networkx_list(content: bytes, delimiter: str, reading: Reading) -> Table:
    """A table of the two ends and the attributes."""
    reading.report.format = "NetworkX edge list"
    whole = pa.array([content], pa.large_binary()).cast(pa.large_string())
    lines = pd.Series(pc.split_pattern(whole, "\n").flatten(), dtype="str").str.strip()
    lines = lines.set_axis(pd.RangeIndex(1, len(lines) + 1, name="line"))
    is_comment = lines.str.startswith("#") & ~(lines.str.endswith("}") & ~lines.str.match("# "))
    comments, lines = list(lines[is_comment].head(20)), lines[(lines != "") & ~is_comment]

    between, cell = (r"\s+", r"\S+") if delimiter == " " else (f"[{delimiter}]", f"[^{delimiter}]+")
    form = rf"^(?P<source>{cell}){between}(?P<target>{cell}){between} *(?P<rest>\{{.*\}})$"
    parts = pc.extract_regex(pa.chunked_array(pa.array(lines)), form)
    if parts.null_count:
        row = int(np.argmax(parts.is_null().to_numpy()))
        cause = f"{quoted(lines.iloc[row])} is not two labels without spaces and a dictionary."
        raise reading.error(cause, f"line {lines.index[row]}")
    source, target, rest = (pd.array(part, dtype="str") for part in parts.flatten())
    ends = pd.DataFrame({"source": source, "target": target}, index=lines.index)
    attributes = _attributes(pd.Series(rest, lines.index), reading)
    frame = pd.concat([ends, attributes.drop(columns=list(ends), errors="ignore")], axis="columns")
    table = Table.from_frame(frame, from_file=True)
    return Table(table.cells, table.header, comments=comments)


def _attributes(texts: pd.Series, reading: Reading) -> pd.DataFrame:
    weights = pc.extract_regex(pa.chunked_array(pa.array(texts)), _ONLY_WEIGHT)
    if not weights.null_count:
        frame = pd.DataFrame({"weight": pd.array(weights.flatten()[0], dtype="str")}, texts.index)
    else:
        codes, distinct = pd.factorize(texts)
        records = []
        for code, text in enumerate(distinct):
            try:
                records.append(_record(text))
            except (SyntaxError, ValueError, RecursionError, MemoryError):
                place = f"line {texts.index[np.argmax(codes == code)]}"
                raise reading.error(f"{quoted(text)} is not a dictionary.", place) from None
        frame = pd.DataFrame(records, range(len(records)), dtype="str")
        frame = frame.iloc[codes].set_axis(texts.index)
    return frame


def _record(text: str) -> dict[str, str]:
    """The dictionary's values as text. It is only parsed, never run."""
    tree = ast.parse(text, mode="eval").body
    if not isinstance(tree, ast.Dict):
        raise ValueError(text)
    pairs = zip(tree.keys, tree.values, strict=True)
    return {_literal(key): _literal(value) for key, value in pairs if key is not None}


def _literal(node: ast.expr) -> str:
    text = str(node.value) if isinstance(node, ast.Constant) else ast.unparse(node)
    wrapped = re.fullmatch(r"np\.\w+\((.*)\)", text)  # NumPy 2 prints np.float64(0.5)
    return wrapped[1] if wrapped else text
