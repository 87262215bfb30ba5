"""Workbooks, Parquet, archives and the limits on size."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile

import openpyxl
import pandas as pd
import pytest

from netcordon.io.reading import LIMITS
from netcordon.io.tables import unpack

TEXT = b"source,target,weight\nNA,01000,1.234\n01000,NA,2\n"
EDGES = {("NA", "01000"): 1.234, ("01000", "NA"): 2}
ROWS = [["Source", "Target", "Weight"], ["NA", "01000", 1.234], ["01000", "NA", 2]]


def zipped(members):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return content.getvalue()


def tarred(members):
    with tarfile.open(fileobj=(content := io.BytesIO()), mode="w:bz2") as archive:
        for name, member in members.items():
            info = tarfile.TarInfo(name)
            info.size = len(member)
            archive.addfile(info, io.BytesIO(member))
    return content.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet.iter_rows() for cell in row if cell.value == 1000):
            cell.number_format = "00000"
    book.save(content := io.BytesIO())
    return content.getvalue()


PACKED = {
    "gzip": gzip.compress(TEXT),
    "bzip2": bz2.compress(TEXT),
    "xz": lzma.compress(TEXT),
    "zip": zipped({"a.csv": TEXT, "README.txt": "x", "__MACOSX/._a.csv": "x"}),
    "zip with nodes": zipped({"edges.csv": TEXT, "nodes.csv": "node\nNA\n"}),
    "konect's tar": tarred({"k/out.k": TEXT, "k/meta.k": b"x", "k/README.k": b"x"}),
    "parquet": pd.DataFrame(ROWS[1:], columns=ROWS[0]).to_parquet(),
    "xlsx": workbook(flows=ROWS),
    "zipped xlsx": zipped({"a.xlsx": workbook(flows=ROWS)}),
    "xlsx with notes": workbook(
        notes=[["About"]], flows=[["Title"], [], *([None, *r] for r in ROWS)]
    ),
    "xlsx with padded codes": workbook(flows=[ROWS[0], ["NA", 1000, 1.234], [1000, "NA", "2"]]),
    "xlsx matrix": workbook(od=[[None, "NA", "01000"], ["NA", None, 1.234], ["01000", 2, None]]),
}


@pytest.mark.parametrize("packing", PACKED)
def test_packing_is_told_by_content(read, packing):
    assert read(PACKED[packing], "download").edges == EDGES


@pytest.mark.parametrize("packing", PACKED)
def test_a_file_that_is_cut_off_is_refused(refusal, packing):
    assert "download: " in refusal(PACKED[packing][:-20], "download")


def test_numbers_as_labels_read_as_they_would_be_typed(read):
    frame = pd.DataFrame({"from": [1, 2], "to": [2.0, 1.0], "n": [3, 4]})
    book = workbook(flows=[list(frame), *frame.to_numpy().tolist()])
    assert read(frame.to_parquet()).edges == read(book).edges == {("1", "2"): 3, ("2", "1"): 4}


def test_a_choice_of_sheets_or_members_is_the_users(read, refusal):
    for content in (workbook(a=ROWS[:2], b=ROWS), zipped({"a": TEXT[:36], "b": TEXT})):
        assert "--sheet" in refusal(content)
        assert "'c'" in refusal(content, sheet="c")
        assert read(content, sheet="b").edges == EDGES


def test_a_bad_cell_of_a_workbook_is_named_by_its_row(refusal):
    assert "row 5: Weight is '#REF!'" in refusal(workbook(a=[*ROWS, [], ["NA", "x", "#REF!"]]))


def test_a_missing_file_and_a_folder(refusal, tmp_path):
    assert "no such file" in refusal(tmp_path / "gone.csv")
    assert "is a folder" in refusal(tmp_path)


def test_a_file_beyond_the_limit_is_refused_unread(refusal, tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(LIMITS["bytes"] + 1)
    assert "the limit is 4,294,967,296" in refusal(tmp_path / "huge.csv")


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lambda text: zipped({"a": text})])
def test_unpacking_stops_at_the_limit(refusal, monkeypatch, pack):
    monkeypatch.setattr(unpack, "ANY_RATIO_BYTES", 10_000)
    assert "unpacks to more than" in refusal(pack(b"1,2\n" * 500_000))


def test_too_many_rows_are_refused(refusal, monkeypatch):
    monkeypatch.setitem(LIMITS, "rows", 1)
    assert "the limit is 1" in refusal(PACKED["parquet"])
    assert "the limit is 1" in refusal(TEXT)


def test_formulas_matter_only_in_cells_that_are_read(read, refusal):
    rows = [
        [*ROWS[0], "share"],
        *([*row, "=C2/9"] for row in ROWS[1:]),
        ["Total", None, "=SUM(C2:C3)"],
    ]
    assert read(workbook(a=rows)).edges == EDGES
    assert "row 2: the cell under 'share' is a formula" in refusal(workbook(a=rows), weight="share")
    for row in (["=B2", "NA", 1], ["NA", "x", "=1+1"]):
        assert "row 4" in refusal(workbook(a=[["from", "to", "riders"], *ROWS[1:], row]))


@pytest.mark.parametrize("value", [0, 5])
def test_a_stored_value_counts_unless_it_is_a_writers_placeholder(read, refusal, value):
    with zipfile.ZipFile(io.BytesIO(workbook(a=[*ROWS, ["NA", "x", "=2+3"]]))) as book:
        parts = {name: book.read(name).decode() for name in book.namelist()}
    content = zipped({n: re.sub("<v ?/>|<v></v>", f"<v>{value}</v>", p) for n, p in parts.items()})
    assert read(content).edges["NA", "x"] == 5 if value else "no stored value" in refusal(content)


def test_merged_titles_and_notes_stay_out_and_a_merged_weight_warns(read):
    book = openpyxl.Workbook()
    for row in [["Flows"], ROWS[0], ["a", "b", 4], [None, "c"], ["b", "a", 1], ["Source: me"]]:
        book.active.append(row)
    for cells in ("A1:C1", "A3:A4", "C3:C4", "A6:C6"):
        book.active.merge_cells(cells)
    book.save(content := io.BytesIO())
    result = read(content.getvalue())
    assert result.edges == {("a", "b"): 4, ("a", "c"): 4, ("b", "a"): 1}
    assert "Under 'Weight', each of the merged" in result.said
