"""What the libraries that parse files say, and valid files that they stumble over."""

import io
import json
import struct
import warnings
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet
import pytest
import scipy.io

from netcordon.errors import InputError
from netcordon.io.reading import Reading
from netcordon.io.report import ReadReport
from netcordon.spec import ReadOptions

FRAME = pd.DataFrame({"from": ["a", "b"], "to": ["b", "a"], "weight": [3, 2]})
EDGES = {("a", "b"): 3, ("b", "a"): 2}
MATRIX = np.array([[0.0, 3], [2, 0]])


def written(write):
    write(file := io.BytesIO())
    return file.getvalue()


def edited(archive, edit):
    """A zip archive with `edit` applied to the bytes of each file."""
    with (
        zipfile.ZipFile(io.BytesIO(archive)) as old,
        zipfile.ZipFile(f := io.BytesIO(), "w") as new,
    ):
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)))
    return f.getvalue()


def workbook():
    return written(lambda file: FRAME.to_excel(file, index=False))


def matlab(**variables):
    return written(lambda file: scipy.io.savemat(file, variables))


def test_a_warning_about_the_data_is_passed_on_and_one_about_the_code_is_not():
    reading = Reading(ReadOptions(), ReadReport("file"))
    with reading.library("a file"):
        warnings.warn("Column 3 was skipped", stacklevel=1)
        warnings.warn("This function will go", DeprecationWarning, stacklevel=1)
    assert len(reading.report.warnings) == 1
    assert "Column 3 was skipped" in reading.report.warnings[0]


@pytest.mark.parametrize("error", [NotImplementedError("codec 9"), MemoryError(), RecursionError()])
def test_a_limit_of_the_library_is_not_called_damage(error):
    with pytest.raises(InputError) as caught, Reading(ReadOptions(), ReadReport("f")).library("x"):
        raise error
    assert "damaged" not in str(caught.value)


def test_cells_that_openpyxl_cannot_read_get_one_warning(read):
    book = openpyxl.Workbook()
    for row in [["from", "to", "weight", "day"], ["a", "b", 3, 1e9], ["b", "a", 2, 2e9]]:
        book.active.append(row)
    book.active["D2"].number_format = book.active["D3"].number_format = "yyyy-mm-dd"
    (warning,) = read(written(book.save)).report.warnings
    assert "D2 is marked as a date" in warning and "1 more" in warning


def test_a_workbooks_decoration_gets_no_warning(read):
    extension = b'<extLst><ext uri="{78C0D931-6437-407d-A8EE-F0AAD7539E65}"/></extLst></worksheet>'
    result = read(edited(workbook(), lambda xml: xml.replace(b"</worksheet>", extension)))
    assert result.edges == EDGES and not result.report.warnings


def test_a_strict_workbook_is_named(refusal):
    def strict(xml):
        for name in (b"spreadsheetml/%smain", b"officeDocument/%srelationships"):
            usual = b"http://schemas.openxmlformats.org/" + name % b"2006/"
            xml = xml.replace(usual, b"http://purl.oclc.org/ooxml/" + name % b"")
        return xml

    message = refusal(edited(workbook(), strict))
    assert "Strict Open XML" in message and "damaged" not in message


def test_a_zip_packed_with_deflate64_is_not_called_damaged(refusal):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        archive.writestr("net.csv", "a,b\nb,a\n")
        archive.filelist[0].compress_type = 9
    message = refusal(file.getvalue())
    assert "compression method" in message and "damaged" not in message


def test_a_matlab_variable_given_twice_gets_a_warning(read):
    result = read(matlab(W=MATRIX.T) + matlab(W=MATRIX)[128:])
    assert "Duplicate variable name" in result.report.warnings[0]


def test_a_matlab_object_beside_the_matrix_is_passed_over(read):
    """Strings, tables and dates are saved as objects of class 17, which have no shape."""

    def element(kind, body):
        return struct.pack("II", kind, len(body)) + body + bytes(-len(body) % 8)

    texts = b"".join(element(1, text) for text in (b"title", b"MCOS", b"string"))
    flags, ids = element(6, struct.pack("II", 17, 0)), matlab(x=np.ones((6, 1), np.uint32))[128:]
    content = matlab(W=MATRIX) + element(14, flags + texts + ids)
    assert read(content).edges == {("1", "2"): 3, ("2", "1"): 2}


def test_arrays_named_like_the_parts_of_a_sparse_matrix(read):
    content = written(lambda file: np.savez(file, data=MATRIX, shape=[2, 2], format="dense"))
    assert read(content).edges == {("0", "1"): 3, ("1", "0"): 2}


def test_parquet_with_a_type_from_another_package(read):
    table = pa.Table.from_pandas(FRAME)
    about = table.schema.pandas_metadata
    about["columns"][2]["numpy_type"] = "pint[person]"
    table = table.replace_schema_metadata({"pandas": json.dumps(about)})
    assert read(written(lambda file: pyarrow.parquet.write_table(table, file))).edges == EDGES
