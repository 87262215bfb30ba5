"""Matrices of NumPy, SciPy and MATLAB, in memory or in .npy, .npz and .mat files."""

import io
import math
import struct
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from netcordon.io.formats.edge_list import EdgeList
from netcordon.io.formats.matrix import oriented
from netcordon.io.reading import Reading, quoted
from netcordon.io.tables.unpack import check_unpacked, unpacked_limit

# The types of the elements of a .mat file.
_MATRIX, _COMPRESSED, _VALUES = 14, 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_OBJECT = 17  # the class of a variable that is a string, a table or the like


def read_numpy(content: bytes, reading: Reading) -> EdgeList:
    """An .npy or .npz file. Its nodes are numbered from 0."""
    reading.report.format = "NumPy"
    with reading.library("a readable NumPy file"):
        if content.startswith(b"PK"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            found = {n[:-4]: _array(archive.read(n), reading) for n in archive.namelist()}
        else:
            found = {"array": _array(content, reading)}
        is_sparse = found.keys() & {"indptr", "row", "coords", "offsets"}
        if is_sparse and {"format", "shape", "data"} <= found.keys():
            reading.check_size(nodes=int(found["shape"].max()))
            found = {"matrix": sparse.load_npz(io.BytesIO(content))}
    if all(array is None for array in found.values()):
        raise reading.error(
            "holds Python objects, which are never loaded, as a pickle could run code."
        )
    return _edges_from_variables(found, 0, reading)


def _array(content: bytes, reading: Reading) -> Any:
    """None for an array of Python objects."""
    file, npy = io.BytesIO(content), np.lib.format
    is_old = npy.read_magic(file) == (1, 0)
    shape, _, kind = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(file)
    reading.check_size(cells=math.prod(shape), bytes=math.prod(shape) * kind.itemsize)
    return None if kind.hasobject else np.load(io.BytesIO(content), allow_pickle=False)


def read_matlab(content: bytes, reading: Reading) -> EdgeList:
    """A .mat file of versions 5 to 7. Its nodes are numbered from 1."""
    import scipy.io

    reading.report.format = "MATLAB"
    with reading.library("a readable MATLAB file"):
        tag = "<II" if content[126:128] == b"IM" else ">II"
        _check_elements(memoryview(content)[128:], tag, unpacked_limit(len(content)), reading)
        content = _without_objects(content, tag, reading)
        for _, shape, kind in scipy.io.whosmat(io.BytesIO(content)):
            reading.check_size(
                nodes=max(shape, default=0), cells=math.prod(shape) * (kind in ("cell", "struct"))
            )
        found = scipy.io.loadmat(io.BytesIO(content), simplify_cells=True)
    return _edges_from_variables(dict(_named_items(found)), 1, reading)


def _without_objects(content: bytes, tag: str, reading: Reading) -> bytes:
    """SciPy cannot list the variables of a file that has an object among them."""
    kept, start = [content[:128]], 128
    while start + 8 <= len(content):
        kind, size = struct.unpack_from(tag, content, start)
        variable, start = content[start : start + 8 + size], start + 8 + size
        head = (
            zlib.decompressobj().decompress(variable[8:], 24) if kind == _COMPRESSED else variable
        )
        if len(head) >= 24 and struct.unpack_from(tag, head, 16)[0] & 0xFF == _OBJECT:
            reading.report.warn(
                "MATLAB's strings, tables and other objects are not read, and were passed over. "
                "Save a table as a matrix, and the nodes' names with cellstr."
            )
        else:
            kept.append(variable)
    return b"".join([*kept, content[start:]])


def _named_items(content: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """What nested structs hold, under names such as Problem.A."""
    if isinstance(content, Mapping):
        for key, item in content.items():
            yield from _named_items(item, f"{name}.{key}".lstrip("."))
    else:
        yield name, content


def _check_elements(content: memoryview, tag: str, limit: int, reading: Reading) -> None:
    """SciPy unpacks each variable without a limit, and crashes on an element of unknown type."""
    start = unpacked = 0
    while start + 8 <= len(content):
        kind, size = struct.unpack_from(tag, content, start)
        kind, size = (kind & 0xFFFF, 0) if kind > 0xFFFF else (kind, size)  # a value in its tag
        body, start = content[start + 8 : start + 8 + size], start + 8 + size
        if kind == _COMPRESSED:
            body = memoryview(zlib.decompressobj().decompress(body, limit + 1))
            check_unpacked(unpacked := unpacked + len(body), limit, reading)
        else:
            start += -size % 8
        if kind in (_MATRIX, _COMPRESSED):
            _check_elements(body, tag, limit, reading)
        elif kind not in _VALUES:
            raise ValueError(f"an element has the unknown type {kind}")


def _edges_from_variables(found: dict[str, Any], first: int, reading: Reading) -> EdgeList:
    """The square matrix among some variables, labelled by the one list of names that fits it."""
    shapes: dict[str, Any] = {name: getattr(item, "shape", ()) for name, item in found.items()}
    square = [name for name, shape in shapes.items() if len(shape) == 2 and shape[0] == shape[1]]
    if not square:
        has = ", ".join(f"{quoted(name)} is {shape}" for name, shape in shapes.items() if shape)
        cause = f"holds no square matrix{'; ' * bool(has)}{has[:200]}."
        raise reading.error(" ".join([cause, *reading.report.warnings]))
    matrix = found[reading.choose(square, square, "matrices")]
    reading.check_size(nodes=(count := matrix.shape[0]))
    if hasattr(matrix, "check_format"):  # SciPy trusts the indices, and would crash on wrong ones
        with reading.library("a valid sparse matrix"):
            matrix.check_format(full_check=True)
    lists = [found[name] for name, shape in shapes.items() if shape == (count,)]
    names = [pd.Index(n).str.strip() for n in lists if all(isinstance(item, str) for item in n)]
    if len(names) == 1 and names[0].is_unique:
        return edges_from_array(matrix, reading, names[0].astype("str"))
    reading.report.note(f"The nodes are numbered from {first}.")
    reading.report.numbered = True
    return edges_from_array(matrix, reading, pd.RangeIndex(first, first + count).astype("str"))


def edges_from_array(
    matrix: Any, reading: Reading, labels: pd.Index | None = None, corner: str = ""
) -> EdgeList:
    """Entry (i, j) is the edge from i to j, as in NetworkX and scipy.sparse.csgraph."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise reading.error(f"has the shape {matrix.shape}; the matrix of a network is square.")
    if matrix.dtype.kind not in "biuf":
        raise reading.error(f"holds {matrix.dtype} values; weights are real numbers.")
    entries = (
        matrix.tocoo(copy=False)
        if sparse.issparse(matrix) and matrix.dtype == np.float64
        else sparse.coo_array(matrix.astype(np.float64))
    )
    reading.report.numbered |= labels is None
    labels = pd.RangeIndex(matrix.shape[0]) if labels is None else labels
    if (wrong := ~np.isfinite(entries.data) | (entries.data < 0)).any():
        first = int(wrong.argmax())
        raise reading.error(
            f"the weight is {entries.data[first]:g}; it must be finite and zero or more.",
            f"entry ({labels[entries.row[first]]}, {labels[entries.col[first]]})",
        )
    reading.report.rows, reading.report.row_name = entries.nnz, "Entries"
    return oriented(EdgeList(labels, entries.row, entries.col, entries.data), corner, reading)
