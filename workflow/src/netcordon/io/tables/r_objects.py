"""R's data frames and matrices, from the objects that rdata parses. Nothing in a file is run.

rdata's own converter is not used. It converts a whole file or nothing, and gives the stored bits
of any class that it does not know, so that 3e9 as an integer64 would be 1e-314.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from rdata.parser import DEFAULT_ALTREP_MAP, CharFlags, RObject, RObjectType, parse_data

from netcordon.io.reading import Reading, quoted

_VECTORS = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.STR)
# Classes whose stored values are the values that R prints.
_AS_STORED = {"AsIs", "difftime", "haven_labelled", "labelled", "units", "table", "ts", "glue"}
# What rdata does not parse: raw bytes, weak references, and some of R's own environments.
_NOT_PARSED = r"Type .* not implemented|(247|248|250|252) is not a valid RObjectType"
_SAVE_ALONE = "Save the table by itself with saveRDS, or as CSV."


class RFile:
    """An .rds or .rda file, of which only the chosen object is converted."""

    def __init__(self, content: bytes, reading: Reading) -> None:
        self.reading = reading
        expanders = _Expanders(DEFAULT_ALTREP_MAP)
        for name in (b"compact_intseq", b"compact_realseq"):
            expanders[name] = partial(self._limited, expanders[name])
        expanders[b"deferred_string"] = _numbers_as_text
        expanders[b"wrap_list"] = expanders[b"wrap_real"]
        try:
            parsed = parse_data(
                content,
                altrep_constructor_dict=expanders,
                extension=".rda" if content.startswith(b"RD") else ".rds",
            )
        except (NotImplementedError, ValueError) as error:
            if not re.match(_NOT_PARSED, str(error)):
                raise
            cause = "holds a kind of R object that is not read, such as raw bytes or some functions"
            raise reading.error(f"{cause}. {_SAVE_ALONE}") from None
        self.root, self.native_encoding = parsed.object, parsed.extra.encoding

    def _limited(self, expand: Callable[[RObject], Any], state: RObject) -> Any:
        self.reading.check_size(rows=int(state.value[0]))  # 1:n takes a few bytes, however long
        return expand(state)

    def chosen(self) -> RObject:
        """The data frame or matrix to read."""
        found = dict(self._tables(self.root, ""))
        flat = [name for name, item in found.items() if len(_shape(item)) <= 2]
        if found and not flat:
            raise self.reading.error(
                "holds an array of more than two dimensions. Save one slice of it, or "
                "as.data.frame.table of it."
            )
        if not flat:
            raise self.reading.error(
                "holds no data frame and no dense matrix. Save one with saveRDS."
            )
        return found[self.reading.choose(flat, flat, "objects")]

    def _tables(self, item: RObject, name: str) -> Iterator[tuple[str, RObject]]:
        """Those in lists have names such as data.flows."""
        kind = item.info.type
        if "data.frame" in self.classes(item) or (kind in _VECTORS and len(_shape(item)) > 1):
            yield name, item
        elif kind in (RObjectType.LIST, RObjectType.VEC):
            named = zip(self._names(item), item.value, strict=False)
            for key, part in _pairs(item) if kind is RObjectType.LIST else named:
                yield from self._tables(part, f"{name}.{key}".lstrip("."))

    def classes(self, item: RObject) -> list[str]:
        return self._texts(_attribute(item, "class"))

    def frame(self, item: RObject) -> pd.DataFrame:
        """A data frame. Its index holds the row names, if they are text."""
        rows = _attribute(item, "row.names")
        assert rows is not None
        if rows.info.type is RObjectType.STR:
            index = pd.Index(self._texts(rows), dtype="str")
        else:  # R stores 1 to n as NA and n
            is_short = len(rows.value) == 2 and np.ma.is_masked(rows.value)
            self.reading.check_size(rows=(n := abs(rows.value[1]) if is_short else len(rows.value)))
            index = pd.RangeIndex(n)
        plain = [column for column in item.value if column.info.type in _VECTORS]
        if any((_shape(column) or [len(column.value)])[0] != len(index) for column in plain):
            raise ValueError("its columns and its row names differ in length")
        names = self._names(item) or [f"V{i + 1}" for i in range(len(item.value))]
        columns = {
            i: self._column(column, name, len(index))
            for i, (name, column) in enumerate(zip(names, item.value, strict=True))
        }
        return pd.DataFrame(columns).set_axis(names, axis="columns").set_axis(index)

    def matrix(self, item: RObject) -> pd.DataFrame:
        """A matrix, with the labels and the name of each dimension that has them."""
        cells = self._values(item, "the matrix").to_numpy().reshape(_shape(item), order="F")
        frame = pd.DataFrame(cells).infer_objects()
        if labels := _attribute(item, "dimnames"):
            names = self._names(labels) or ["", ""]
            for axis, name, side in zip(("index", "columns"), names, labels.value, strict=True):
                if side.info.type is RObjectType.STR:
                    frame = frame.set_axis(pd.Index(self._texts(side), dtype="str"), axis=axis)
                frame = frame.rename_axis(**{axis: name or None})
        return frame

    def _column(self, item: RObject, name: str, length: int) -> pd.Series:
        cells = item.value
        if item.info.type in _VECTORS and len(cells) == length:
            return self._values(item, f"the column {quoted(name)}")
        is_list = item.info.type is RObjectType.VEC and len(cells) == length
        is_list = is_list and set(self.classes(item)) <= {"AsIs", "list"}
        if is_list and all(c.info.type in _VECTORS and len(c.value) == 1 for c in cells):
            return pd.Series([self._values(c, f"the column {quoted(name)}")[0] for c in cells])
        is_map = "sfc" in self.classes(item)  # shapes are never nodes or weights
        (self.reading.report.note if is_map else self.reading.report.warn)(
            f"The column {quoted(name)} does not hold one number or text in each row, so it was "
            "left empty."
        )
        return pd.Series([None] * length, dtype="str")

    def _values(self, item: RObject, what: str) -> pd.Series:
        """A vector as R prints it, with its missing values."""
        classes, stored = self.classes(item), item.value
        if item.info.type is RObjectType.STR:
            return pd.Series(list(map(self._text, stored)), dtype="str")
        if "integer64" in classes:
            whole = np.array(stored, np.float64).view(np.int64)
            return pd.Series(pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min))
        values = pd.Series(np.ma.getdata(stored))
        if np.ma.is_masked(stored):
            values = values.convert_dtypes().mask(np.ma.getmaskarray(stored))
        if "factor" in classes:
            levels = self._values(_attribute(item, "levels"), what)
            return levels.reindex(values.fillna(0).to_numpy(int) - 1).reset_index(drop=True)
        if "Date" in classes:
            return _times(values.astype(float) * 86_400, "UTC")
        if "POSIXct" in classes:
            zone = next(iter(self._texts(_attribute(item, "tzone"))), "")
            if not zone:
                self.reading.report.note(f"The times in {what} name no zone, and are in UTC here.")
            return _times(values.astype(float), zone or "UTC")
        if classes and not _AS_STORED & set(classes):
            self.reading.report.warn(
                f"In R, {what} has the class {quoted(classes[0])}, which is not known here. It "
                "was read as the numbers that R stores, which may not be those that R prints."
            )
        return values

    def _names(self, item: RObject) -> list[str]:
        return self._texts(_attribute(item, "names"))

    def _texts(self, item: RObject | None) -> list[str]:
        return [self._text(text) or "" for text in item.value] if item else []

    def _text(self, text: RObject) -> str | None:
        if text.value is None:
            return None
        if text.info.gp & CharFlags.LATIN1:
            return text.value.decode("latin-1")
        stated = not text.info.gp & CharFlags.UTF8 and self.reading.options.encoding
        for encoding in [stated] if stated else ["utf-8", self.native_encoding or "utf-8"]:
            try:
                return text.value.decode(encoding)
            except (UnicodeError, LookupError):
                continue
        raise self.reading.error(
            f"the text {quoted(text.value.decode(errors='replace'))} is not {stated or 'UTF-8'}. "
            "Name its encoding with --encoding."
        )


class _Expanders(dict[bytes, Any]):
    """How to expand each of R's compact forms of a vector. Packages may add their own."""

    def __missing__(self, name: bytes) -> Any:
        raise NotImplementedError(f"Type {name!r} not implemented")


def _numbers_as_text(state: RObject) -> Any:
    """R saves as.character(x) as x. rdata would write a missing number as 'nan'."""
    numbers, penalty = state.value[0].value, int(state.value[1].value[0])
    char = replace(state.info, type=RObjectType.CHAR, gp=CharFlags.ASCII, attributes=False)
    missing = np.ma.getmaskarray(numbers) | np.isnan(np.ma.getdata(numbers))
    texts = [
        RObject(char, None if gap else _printed(number, penalty).encode(), None)
        for number, gap in zip(np.ma.getdata(numbers).tolist(), missing, strict=True)
    ]
    return replace(char, type=RObjectType.STR, gp=0, tag=False, object=False), texts


def _printed(number: float, penalty: int) -> str:
    """R prints a real number with 15 digits, and with an exponent where that is shorter."""
    if isinstance(number, int):
        return str(number)
    rounded = float(f"{number:.15g}")
    fixed = np.format_float_positional(number if number.is_integer() else rounded, trim="-")
    scientific = np.format_float_scientific(rounded, trim="-")
    return scientific if len(fixed) > len(scientific) + penalty else fixed


def _times(seconds: pd.Series, zone: str) -> pd.Series:
    """As 2024-01-31, with the time of day unless all are at midnight."""
    times = pd.to_datetime(np.floor(seconds.where(seconds.abs() < 2e11)), unit="s", utc=True)
    return times.dt.tz_convert(zone).dt.tz_localize(None).astype("str")


def _pairs(item: RObject | None) -> Iterator[tuple[str, RObject]]:
    """The names and values in a pairlist, such as an object's attributes."""
    while item is not None and item.info.type is RObjectType.LIST:
        if item.tag is not None:
            symbol = item.tag.referenced_object or item.tag
            yield symbol.value.value.decode(errors="replace"), item.value[0]
        item = item.value[1]


def _attribute(item: RObject, name: str) -> Any:
    return dict(_pairs(item.attributes)).get(name)


def _shape(item: RObject) -> list[int]:
    return dim.value.tolist() if (dim := _attribute(item, "dim")) else []
