"""Numbering the distinct labels of long columns, which is the slowest step of reading a table.

Short labels are packed into integers, which hash some four times faster than text.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from netcordon.arrays import Ints

FEWEST_ROWS = 20_000
_LONGEST_LABEL = 40
_MASKS = np.array([256**size - 1 for size in range(9)], np.uint64)
_ODD = np.uint64(0x9E3779B97F4A7C15)
_INVERSE = np.uint64(pow(int(_ODD), -1, 2**64))

Words = NDArray[np.uint64]


def factorize_columns(columns: Sequence[pd.Series]) -> tuple[Ints, pd.Index]:
    """`pandas.factorize` of the columns laid end to end, with a row of codes for each."""
    is_text = all(column.dtype == "str" and not column.hasnans for column in columns)
    if not is_text or len(columns[0]) < FEWEST_ROWS:
        codes, distinct = pd.factorize(pd.concat(columns, ignore_index=True))
        return codes.reshape(len(columns), -1), distinct
    with ThreadPoolExecutor(len(columns)) as pool:
        parts = list(pool.map(factorize_text, columns))
    position, distinct = factorize_text(pd.concat([part for _, part in parts], ignore_index=True))
    codes, start = np.empty((len(columns), len(columns[0])), np.int32), 0
    for row, (own_codes, own) in zip(codes, parts, strict=True):
        position[start : start + len(own)].astype(np.int32).take(own_codes, out=row, mode="clip")
        start += len(own)
    return codes, pd.Index(distinct)


def factorize_text(column: pd.Series) -> tuple[Ints, pd.Series]:
    text = pa.chunked_array(pa.array(column)).cast(pa.large_string())
    if (words := _words(text)) is not None:
        codes, keys = pd.factorize(_keys(words), size_hint=max(len(column) // 8, 100_000))
        if len(words) == 1:  # the key gives the word back
            return codes, _labels(keys.byteswap()[None] * _INVERSE)
        example = np.empty(len(keys), np.int64)
        example[codes] = np.arange(len(codes))
        # Longer labels may share a key, if hardly ever.
        if all((word.take(example).take(codes) == word).all() for word in words):
            return codes, _labels(words[:, example])
    codes, distinct = pd.factorize(column)
    return codes, pd.Series(distinct)


def _words(text: pa.ChunkedArray) -> Words | None:
    """Row k has bytes 8k to 8k + 7 of each label, filled with zeros. None for long labels."""
    chunks = [
        (np.frombuffer(chunk.buffers()[1], np.int64, len(chunk) + 1, 8 * chunk.offset), chunk)
        for chunk in text.chunks
        if len(chunk)
    ]
    lengths = [np.diff(offsets) for offsets, _ in chunks]
    longest = max((int(length.max()) for length in lengths), default=0)
    if not 0 < longest <= _LONGEST_LABEL:
        return None
    words, done = np.empty((-(-longest // 8), len(text)), np.uint64), 0
    for (offsets, chunk), length in zip(chunks, lengths, strict=True):
        size = int(offsets[-1] - offsets[0])
        padded = np.zeros(size + _LONGEST_LABEL + 8, np.uint8)
        padded[:size] = np.frombuffer(chunk.buffers()[2] or b"", np.uint8, size, offsets[0])
        if not padded[:size].all():
            return None  # a zero in a label could not be told from the filling
        from_each_byte = np.ndarray(size + _LONGEST_LABEL, "<u8", padded, strides=(1,))
        for k, word in enumerate(words[:, done : done + len(chunk)]):
            starts = offsets[:-1] + (8 * k - offsets[0])
            from_each_byte.take(starts, out=word, mode="clip")
            word &= _MASKS.take(length - 8 * k, mode="clip")
        done += len(chunk)
    return words


def _keys(words: Words) -> Words:
    """Each step can be undone, and spreads the bits so that the hash table fills evenly."""
    keys = words[0] * _ODD
    for word in words[1:]:
        keys ^= keys >> np.uint64(32)
        keys += word
        keys *= _ODD
    return keys.byteswap(inplace=True)


def _labels(words: Words) -> pd.Series:
    filled = np.ascontiguousarray(words.T, "<u8").view(f"S{8 * len(words)}").ravel()
    return pd.Series(pd.array(pa.array(filled, pa.binary()).cast(pa.large_string()), dtype="str"))
