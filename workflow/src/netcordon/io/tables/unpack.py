"""From a path to the bytes of one file, out of whatever it is packed in.

Packing is told by content, not by name, and nothing is unpacked to disk.
"""

import bz2
import gzip
import io
import lzma
import re
import stat
import tarfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from netcordon.io.reading import LIMITS, Reading

_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_CLUTTER = re.compile(
    r"(^|/)(__MACOSX/|\.[^/]|meta\.|ent\.|(readme|licen[cs]e|documentation)[^/]*$)"
    r"|\.(md|pdf|html?|png|jpe?g|docx?)$",
    re.IGNORECASE,
)
_LIKELY_NETWORK = re.compile(
    r"(^|/)out\.|edge[^/]*$|link[^/]*$|\.(gml|graphml|gexf|net|paj|mtx)$", re.IGNORECASE
)
_STRICT = b"purl.oclc.org/ooxml/spreadsheetml"  # a namespace that openpyxl does not know
_MAX_LAYERS = 3
_BLOCK_BYTES = 16 * 2**20
# Network files shrink some 3 to 30 times. Small ones may shrink more, as a matrix of zeros does.
MAX_PACKING_RATIO = 200
ANY_RATIO_BYTES = 256 * 2**20


def unpack(content: bytes, reading: Reading) -> tuple[bytes, str]:
    """The innermost file, and the suffix of its name. Workbooks and .npz files stay zipped."""
    name, limit = reading.report.origin, unpacked_limit(len(content))
    reading.sheet = reading.options.sheet
    for _ in range(_MAX_LAYERS + 1):
        opener = next((o for magic, o in _STREAMS.items() if re.match(magic, content)), None)
        with reading.library("a readable archive"):
            if opener:
                content = _inflate(opener(io.BytesIO(content)), limit, reading)
                name = re.sub(r"(?i)\.(gz|bz2|xz)$", "", name)
            elif content.startswith(_ZIP) and (member := _from_zip(content, limit, reading)):
                name, content = member
            elif content[257:263] in (b"ustar\0", b"ustar "):
                name, content = _from_tar(content, limit, reading)
            else:
                return content, Path(name).suffix.lower()
    raise reading.error(f"is packed more than {_MAX_LAYERS} times over; unpack it first.")


def unpacked_limit(packed_bytes: int) -> int:
    return min(LIMITS["bytes"], max(ANY_RATIO_BYTES, MAX_PACKING_RATIO * packed_bytes))


def check_unpacked(size: int, limit: int, reading: Reading) -> None:
    if size > limit:
        way_out = " If that is right, unpack it first." * (size <= LIMITS["bytes"])
        raise reading.error(
            f"unpacks to more than {limit:,} bytes, the limit for a file of its size.{way_out}"
        )


def read_file(path: Path, reading: Reading) -> bytes:
    try:
        status = path.stat()
        reading.check_size(bytes=status.st_size)
        with path.open("rb") as file:
            is_plain = stat.S_ISREG(status.st_mode)  # a pipe does not know its size
            content = file.read() if is_plain else _read_at_most(file, LIMITS["bytes"])
    except FileNotFoundError:
        raise reading.error(f"there is no such file (looked for {path.absolute()}).") from None
    except IsADirectoryError:
        raise reading.error("is a folder; name a file.") from None
    except OSError as error:
        raise reading.error(f"cannot be read: {error.strerror or error}.") from None
    reading.check_size(bytes=len(content))
    return content


def _read_at_most(stream: Any, limit: int) -> bytes:
    """Stops just past the limit, so that the caller can tell."""
    content = io.BytesIO()
    while content.tell() <= limit and (block := stream.read(min(_BLOCK_BYTES, limit + 1))):
        content.write(block)
    return content.getvalue()


def _inflate(stream: Any, limit: int, reading: Reading) -> bytes:
    with stream:
        content = _read_at_most(stream, limit)
    check_unpacked(len(content), limit, reading)
    return content


def _from_zip(content: bytes, limit: int, reading: Reading) -> tuple[str, bytes] | None:
    """The member to read, or None if the archive is itself a workbook or an .npz file."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {info.filename: info for info in archive.infolist() if not info.is_dir()}
        if "xl/workbook.xml" in members or {name[-4:] for name in members} == {".npy"}:
            check_unpacked(sum(info.file_size for info in members.values()), limit, reading)
            if "xl/workbook.xml" in members and _STRICT in archive.read("xl/workbook.xml"):
                raise reading.error("is in Strict Open XML; save it as a plain Excel Workbook.")
            return None
        if {"content.xml", "xl/workbook.bin", "word/document.xml"} & members.keys():
            raise reading.error("is an office file of a kind not read; save it as xlsx or CSV.")
        member = members[_choose_member(list(members), reading)]
        if member.flag_bits & 1:
            raise reading.error("is protected by a password; unpack it first.")
        check_unpacked(member.file_size, limit, reading)
        return member.filename, _inflate(archive.open(member), limit, reading)


def _from_tar(content: bytes, limit: int, reading: Reading) -> tuple[str, bytes]:
    with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
        members = {info.name: info for info in archive if info.isfile()}
        member = members[_choose_member(list(members), reading)]
        return member.name, _inflate(archive.extractfile(member), limit, reading)


def _choose_member(names: list[str], reading: Reading) -> str:
    if not names:
        raise reading.error("is an empty archive.")
    useful = [name for name in names if not _CLUTTER.search(name)]
    if len(useful) == 1 and not any(name.endswith(reading.sheet or "/") for name in names):
        return useful[0]  # --sheet may name something inside it
    likely = [
        name for name in useful if reading.is_network and _LIKELY_NETWORK.search(name)
    ] or useful
    return reading.choose(names if reading.sheet or not useful else useful, likely, "files")
