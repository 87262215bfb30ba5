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
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from netcordon.errors import InputError
from netcordon.io.reading import Reading, quoted, quoted_list
from netcordon.io.tables import limits

_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel file; save it as plain xlsx or CSV",
    b"\x28\xb5\x2f\xfd": "packed with zstd; unpack it first",
    b"7z\xbc\xaf": "a 7z archive; unpack it first",
    b"Rar!\x1a": "a RAR archive; unpack it first",
    b"%PDF-": "a PDF document, not a table",
    b"version https://git-lfs": "a Git LFS pointer; fetch the real file with git lfs pull",
}
_DAMAGE = (OSError, EOFError, ValueError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_CLUTTER = re.compile(
    r"(^|/)(__MACOSX/|\.[^/]|meta\.|ent\.|(readme|licen[cs]e|documentation)[^/]*$)"
    r"|\.(md|pdf|html?|png|jpe?g|docx?)$",
    re.IGNORECASE,
)
_LIKELY_NETWORK = re.compile(
    r"(^|/)out\.|edge[^/]*$|link[^/]*$|\.(gml|graphml|net|paj|mtx)$", re.IGNORECASE
)
_MAX_LAYERS = 3
_BLOCK_BYTES = 16 * 2**20


class Unpacked(NamedTuple):
    """`kind` is "text", "xlsx" or "parquet"; `suffix` is that of the innermost name."""

    content: bytes
    kind: str
    suffix: str


def unpack(path: Path, reading: Reading) -> Unpacked:
    content, name = _read_file(path, reading), path.name
    packed_bytes, in_archive = len(content), False
    for _ in range(_MAX_LAYERS + 1):
        try:
            if opener := next(
                (o for magic, o in _STREAMS.items() if re.match(magic, content)), None
            ):
                content = _inflate(opener(io.BytesIO(content)), packed_bytes, reading)
                name = re.sub(r"(?i)\.(gz|bz2|xz)$", "", name)
            elif content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                if (member := _from_zip(content, packed_bytes, reading)) is None:
                    return Unpacked(content, "xlsx", ".xlsx")
                (name, content), in_archive = member, True
            elif content[257:263] in (b"ustar\0", b"ustar "):
                (name, content), in_archive = _from_tar(content, packed_bytes, reading), True
            else:
                break
        except InputError:
            raise
        except (*_DAMAGE, tarfile.TarError, NotImplementedError) as error:
            raise reading.error(
                f"cannot be unpacked; it is damaged or cut off ({error})."
            ) from None
    else:
        raise reading.error(f"is packed more than {_MAX_LAYERS} times over; unpack it first.")
    if reading.options.sheet is not None and not in_archive:
        raise reading.error("is no workbook and no archive, so --sheet does not apply.")
    for magic, what in _UNREADABLE.items():
        if content.startswith(magic):
            raise reading.error(f"is {what}.")
    is_parquet = content.startswith(b"PAR1") and b"\0" in content[-8:] + content[:4096]
    return Unpacked(content, "parquet" if is_parquet else "text", Path(name).suffix.lower())


def _read_file(path: Path, reading: Reading) -> bytes:
    try:
        status = path.stat()
        limits.check_count(status.st_size, limits.MAX_BYTES, "bytes", reading)
        with path.open("rb") as file:
            is_plain = stat.S_ISREG(status.st_mode)  # a pipe does not know its size
            content = file.read() if is_plain else _read_at_most(file, limits.MAX_BYTES)
    except FileNotFoundError:
        raise reading.error(f"there is no such file (looked for {path.absolute()}).") from None
    except IsADirectoryError:
        raise reading.error("is a folder; name a file.") from None
    except OSError as error:
        raise reading.error(f"cannot be read: {error.strerror or error}.") from None
    limits.check_count(len(content), limits.MAX_BYTES, "bytes or more", reading)
    return content


def _read_at_most(stream: Any, limit: int) -> bytes:
    """Stops just past the limit, so that the caller can tell."""
    content = io.BytesIO()
    while content.tell() <= limit and (block := stream.read(min(_BLOCK_BYTES, limit + 1))):
        content.write(block)
    return content.getvalue()


def _inflate(stream: Any, packed_bytes: int, reading: Reading) -> bytes:
    with stream:
        content = _read_at_most(stream, limits.unpacked_limit(packed_bytes))
    limits.check_unpacked(len(content), packed_bytes, reading)
    return content


def _from_zip(content: bytes, packed_bytes: int, reading: Reading) -> tuple[str, bytes] | None:
    """The member to read, or None if the archive is itself a workbook."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = {info.filename: info for info in archive.infolist() if not info.is_dir()}
        if "xl/workbook.xml" in members:
            size = sum(info.file_size for info in members.values())
            limits.check_unpacked(size, packed_bytes, reading)
            return None
        if {"content.xml", "xl/workbook.bin", "word/document.xml"} & members.keys():
            raise reading.error("is an office file of a kind not read; save it as xlsx or CSV.")
        member = members[_choose_member(list(members), reading)]
        if member.flag_bits & 1:
            raise reading.error("is protected by a password; unpack it first.")
        limits.check_unpacked(member.file_size, packed_bytes, reading)
        return member.filename, _inflate(archive.open(member), packed_bytes, reading)


def _from_tar(content: bytes, packed_bytes: int, reading: Reading) -> tuple[str, bytes]:
    with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
        members = {info.name: info for info in archive if info.isfile()}
        member = members[_choose_member(list(members), reading)]
        return member.name, _inflate(archive.extractfile(member), packed_bytes, reading)


def _choose_member(names: list[str], reading: Reading) -> str:
    candidates = [name for name in names if not _CLUTTER.search(name)]
    if not names:
        raise reading.error("is an empty archive.")
    if (wanted := reading.options.sheet) is not None:
        chosen = [name for name in names if wanted in (name, PurePosixPath(name).name)]
        if not chosen and len(candidates) == 1 and candidates[0].lower().endswith(".xlsx"):
            chosen = candidates  # then it names a sheet in there
    else:
        chosen = list(filter(_LIKELY_NETWORK.search, candidates)) or candidates
    if len(chosen) != 1:
        lacks = "" if wanted is None else f"has no single file {quoted(wanted)}. It "
        raise reading.error(
            f"{lacks}holds {quoted_list(candidates or names)}. Name the one to read with --sheet."
        )
    others = [name for name in candidates if name != chosen[0]]
    left = f", and not {quoted_list(others)} (--sheet chooses)" if others else ""
    reading.report.note(f"Read {quoted(chosen[0])} from the archive{left}.")
    return chosen[0]
