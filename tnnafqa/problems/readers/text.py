"""From a path to bytes, and from bytes to text, whatever the encoding and the line ends."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from ...support.errors import InputError
from .limits import MOST_BYTES, TooLargeError

# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32", codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16", codecs.BOM_UTF16_BE: "UTF-16",
}  # fmt: skip
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_BINARY_ADVICE = "save the problem as plain text or CSV"


def read_text(path: Path) -> tuple[str, list[str]]:
    """A file's text, and notes on how it was stored."""
    data, notes = read_bytes(path)
    return text_of(data, notes), notes


def read_bytes(path: Path) -> tuple[bytes, list[str]]:
    """The content, unpacked if it is gzipped, and a note if it was."""
    data = _stored_bytes(path)
    return (_decompressed(data), ["gzip"]) if data.startswith(b"\x1f\x8b") else (data, [])


def text_of(data: bytes, notes: list[str]) -> str:
    """The text, with "\\n" for every line end. An encoding other than UTF-8 is added to the notes."""
    text, encoding = _decoded(data)
    if encoding != "UTF-8":
        notes.append(f"{encoding} text")
    text = text.rstrip("\x1a")
    for odd, plain in [("\r\n", "\n"), ("\r", "\n"), ("\ufeff", ""), ("\u200b", ""), ("\xa0", " ")]:
        text = text.replace(odd, plain)
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise InputError(f"line {line} has the byte {control[0]!r}, so this is not text; {_BINARY_ADVICE}")
    if not text.strip():
        raise InputError("the file is empty; give one that lists edges or Pauli strings")
    return text


def _stored_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise InputError("this is a folder; give the name of a file in it")
        check_size(path.stat().st_size)
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)  # A pipe has no size until it is read.
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("no such file; check the name and the working folder") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"can't read it ({reason}); check the name and the permissions") from None
    check_size(len(data))
    return data


def _decompressed(packed: bytes) -> bytes:
    try:
        with gzip.open(io.BytesIO(packed)) as file:
            data = file.read(MOST_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the gzip data are damaged ({error}); copy the file again") from None
    check_size(len(data))
    return data


def check_size(size: int) -> None:
    if size > MOST_BYTES:
        raise TooLargeError(
            f"the file is past the readers' limit of {MOST_BYTES // 2**20} MiB; build the problem in Python"
        )


def _decoded(data: bytes) -> tuple[str, str]:
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None:
        # With no mark, UTF-16 shows as a zero beside each ASCII character.
        even, odd = data[:400:2].count(0), data[1:400:2].count(0)
        if max(even, odd) > len(data[:400]) / 4:
            encoding = "UTF-16-BE" if even > odd else "UTF-16-LE"
    try:
        return data.decode(encoding or "UTF-8"), encoding or "UTF-8"
    except UnicodeDecodeError:
        if encoding is not None:
            raise InputError(f"this is not text, or is damaged {encoding}; {_BINARY_ADVICE}") from None
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("cp1252"), "Windows-1252"
    except UnicodeDecodeError:
        return data.decode("latin-1"), "Latin-1"
