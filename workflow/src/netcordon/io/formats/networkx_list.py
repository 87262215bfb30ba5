"""NetworkX's edge lists, whose lines end in a dictionary: 0 4 {'weight': 0.5}."""

import ast
import re
from dataclasses import replace

import pandas as pd

from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.formats.edge_table import edges_from_table
from netcordon.io.reading import Reading, quoted
from netcordon.io.tables.delimited import numbered_lines
from netcordon.io.tables.table import Table

NETWORKX_LINE = rb"""\A(?:\s*#.*\n)*\s*[^{\n]+?([ \t,;|]) *\{(?:\}|['"].*\})[ \t]*(?:\n|$)"""
_ONLY_WEIGHT = re.compile(r"\{'weight': ([0-9.e+-]+)\}")


def read_networkx_list(content: bytes, reading: Reading) -> EdgeList:
    reading.report.format = "NetworkX edge list"
    first = re.match(NETWORKX_LINE, content)
    delimiter = first[1].decode() if first else " "
    between, cell = (r"\s+", r"\S+") if delimiter == " " else (f"[{delimiter}]", f"[^{delimiter}]+")
    form = re.compile(rf"({cell}){between}({cell}){between} *(\{{.*\}})")
    rows, comments = {}, []
    for number, _, text in numbered_lines(content):
        text = text.strip()
        if text.startswith("# ") or (text.startswith("#") and not text.endswith("}")):
            comments.append(text)
        elif text:
            try:
                source, target, attributes = form.fullmatch(text).groups()  # type: ignore[union-attr]
                rows[number] = _record(attributes) | {"source": source, "target": target}
            except (AttributeError, SyntaxError, ValueError, RecursionError, MemoryError):
                cause = f"{quoted(text)} is not two labels without spaces and a dictionary."
                raise reading.error(cause, f"line {number}") from None
    frame = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="line"), dtype="str")
    ends = frame.reindex(columns=["source", "target"])
    table = Table.from_frame(
        ends.join(frame.drop(columns=list(ends), errors="ignore")), from_file=True
    )
    return edges_from_table(replace(table, comments=comments[:20], decimal_point=True), reading)


def _record(text: str) -> dict[str, str]:
    """The dictionary's values as text. It is only parsed, never run."""
    if weight := _ONLY_WEIGHT.fullmatch(text):
        return {"weight": weight[1]}
    tree = ast.parse(text, mode="eval").body
    if not isinstance(tree, ast.Dict):
        raise ValueError(text)
    pairs = zip(tree.keys, tree.values, strict=True)
    return {_literal(key): _literal(value) for key, value in pairs if key is not None}


def _literal(node: ast.expr) -> str:
    text = str(node.value) if isinstance(node, ast.Constant) else ast.unparse(node)
    wrapped = re.fullmatch(r"np\.\w+\((.*)\)", text)  # NumPy 2 prints np.float64(0.5)
    return wrapped[1] if wrapped else text
