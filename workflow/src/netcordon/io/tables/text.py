"""From bytes in any encoding to UTF-8."""

import codecs
import os
import re
from collections.abc import Iterable
from pathlib import Path

from netcordon.errors import InputError
from netcordon.io.reading import Reading, quoted
from netcordon.io.report import ReadReport
from netcordon.spec import DEFAULT_OPTIONS

_MARKS = {  # the longer marks first, as UTF-32's starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""")
_SAMPLE_BYTES = 4096
_WESTERN_FALLBACK = "netcordon-cp1252"

# What another code page looks like when it is read as cp1252: signs and capitals inside words,
# letters that Western languages lack, and runs of accents.
_LOWER, _UPPER = "a-zß-öø-ÿœšž", "A-ZÀ-ÖØ-ÞŒŠŽŸ"
_NOT_WESTERN = re.compile(
    rf"[^\x00-\x7f{_LOWER}{_UPPER}\xa0‘’“”„–—…«»°ºª´·€£©®™§µ²×¿¡]"
    rf"|[{_LOWER}][À-ÞŒŠŽŸ]|[A-Z][À-ÞŒŠŽŸ][a-z]"
    rf"|[{_LOWER}{_UPPER}][„…«£©§µ×¿¡]|[£©®™§×»”][{_LOWER}]"
    r"|[À-ÿŒœŠšŽžŸ]{4}|(?<![A-Za-zÀ-ÿ])[À-ÿŒœŠšŽžŸ]{2,3}(?![A-Za-zÀ-ÿ])"
)


def _as_cp1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WESTERN_FALLBACK, _as_cp1252)


def read_text(path: str | os.PathLike[str]) -> str:
    """A small text file, such as a config, in UTF-8, UTF-16, UTF-32 or a Western code page."""
    reading = Reading(DEFAULT_OPTIONS, ReadReport(str(path)))
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise reading.error(f"cannot be read: {error.strerror or error}.") from None
    try:
        text = to_utf8(content, reading).decode()
    except InputError:
        raise reading.error("is not readable text. Save it as UTF-8.") from None
    for number, line in enumerate(text.split("\n") if reading.guessed_encoding else [], 1):
        if _NOT_WESTERN.search(line.partition("#")[0]):
            cause = "is not UTF-8, and its encoding cannot be told. Save the file as UTF-8."
            raise reading.error(cause, f"line {number}")
    return text


def to_utf8(content: bytes, reading: Reading) -> bytes:
    """The text as UTF-8, with no byte-order mark and with \\n at the end of its lines."""
    is_ascii = content.isascii()
    if encoding := _wide_encoding(content, reading.options.encoding):
        content = _recode(content, encoding, reading)
    elif not is_ascii and not _is_utf8(content):
        declared = _XML_ENCODING.match(content)
        encoding = reading.options.encoding or (declared[1].decode() if declared else None)
        if encoding:
            content = _recode(content, encoding, reading)
        else:
            content = content.decode("utf-8", _WESTERN_FALLBACK).encode()
            reading.guessed_encoding = True
    if encoding or not is_ascii:
        content = content.replace(codecs.BOM_UTF8, b"")  # files joined by cat keep theirs
    sample = content[:_SAMPLE_BYTES].replace(b"\0", b"")
    is_padded = len(sample) < min(len(content), _SAMPLE_BYTES)
    controls = len(re.findall(rb"[\x01-\x08\x0e-\x19]", sample))
    if controls > len(sample) / 50 or (
        is_padded and reading.guessed_encoding and (controls or b"\n" not in sample)
    ):
        raise reading.error("is not text, nor a kind of file that netcordon reads.")
    if b"\r" in content:
        content = content.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in content:  # the padding of fixed-width exports
        content = content.replace(b"\0", b"")
        reading.report.warn("Ignored NUL characters. They can be a sign of a damaged file.")
    return content.removesuffix(b"\x1a")


def check_guessed_encoding(labels: Iterable[str], reading: Reading) -> None:
    """Accept cp1252 for a file that is not UTF-8 only if the labels then look right."""
    if not reading.guessed_encoding:
        return
    accented = [label for label in labels if not label.isascii()]
    if garbled := next(filter(_NOT_WESTERN.search, accented), None):
        raise reading.error(
            f"is not UTF-8, and read as cp1252 it has the unlikely label {quoted(garbled)}. Name "
            "its encoding with --encoding, such as cp1250, cp1251, mac_roman, gbk, cp932 or cp1252."
        )
    if accented:
        reading.report.warn(
            f"The file is not UTF-8. It was read as cp1252, which gives {quoted(accented[0])}; "
            "if that looks wrong, name its encoding with --encoding."
        )


def _is_utf8(content: bytes) -> bool:
    try:
        return bool(content.decode())
    except UnicodeDecodeError:
        return False


def _wide_encoding(content: bytes, given: str | None) -> str | None:
    """UTF-16 or UTF-32: by its mark, by the user's word, or by a zero in every other byte."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    sample = content[:_SAMPLE_BYTES]
    if given and b"\0" in sample and codecs.lookup(given).name.startswith(("utf-16", "utf-32")):
        return given
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 8 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _recode(content: bytes, encoding: str, reading: Reading) -> bytes:
    try:
        recoded = content.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        cause = f"is not valid {encoding}. Name the file's encoding with --encoding."
        raise reading.error(cause, f"line {line}") from None
    except (LookupError, UnicodeError):
        raise reading.error(f"cannot be read as {encoding}; give another --encoding.") from None
    reading.report.note(f"The text is {encoding}.")
    return recoded
