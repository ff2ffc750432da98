"""Reading a text file however it was saved."""

from __future__ import annotations

import codecs
import io
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from ..diagnostics import SpecError, suggest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = [chr(code) for code in (*range(0x09), *range(0x0E, 0x1A), *range(0x1B, 0x20))]
"""Characters that no text file holds."""
_MIXED = "compartmc.windows-1252"
"""UTF-8 in which stray bytes are Windows-1252, as when files from two programs are joined. It names a handler too."""
_ACCENT_IN_UTF8 = re.compile(rb"\xc3[\x80-\xbf]")
_GZIP_MARK = b"\x1f\x8b"
_BLOCK = 2**18
"""A large file is unpacked and decoded this many bytes at a time."""
_LONGEST_LINE = 2**24


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        beside = [other.name for other in path.parent.glob(f"*{path.suffix}")] if path.suffix.isascii() else []
        raise SpecError.of("E002", f"there is no file '{path}'", remedy=suggest(path.name, beside)) from None
    except (OSError, ValueError) as error:
        raise SpecError.of("E002", f"cannot read '{path}': {getattr(error, 'strerror', error)}") from None
    if len(data) > limit:
        raise SpecError.of("E005", f"'{path}' is larger than the limit of {limit // 2**20} MB")
    return data


def unpacked(data: bytes, name: str, limit: int) -> bytes:
    """What a gzip file holds, up to `limit` bytes. Any other file is returned as it is."""
    if not data.startswith(_GZIP_MARK):
        return data
    import gzip

    content = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            for piece in iter(lambda: packed.read(_BLOCK), b""):
                content.write(piece)
                if content.tell() > limit:
                    raise SpecError.of("E005", f"'{name}' unpacks to more than the limit of {limit // 2**20} MB")
    except EOFError:
        message = f"'{name}' is a gzip file that has been cut short"
        raise SpecError.of("E002", message, remedy="download or copy it again") from None
    except (OSError, zlib.error) as error:
        message = f"'{name}' is a damaged gzip file: {error}"
        raise SpecError.of("E002", message, remedy="download or copy it again") from None
    return content.getvalue()


def encoding_of(data: bytes, name: str) -> str:
    """Follow a byte-order mark; without one, try UTF-16 (by its zero bytes), UTF-8 and then Windows-1252."""
    encodings = [encoding for mark, encoding in _MARKS if data.startswith(mark)][:1]
    start = data[:_BLOCK]
    if not encodings and 4 * start.count(0) > len(start):
        encodings = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    for encoding in encodings or _unmarked_encodings(data):
        try:
            if not any(control in piece for piece in _pieces(data, encoding) for control in _CONTROLS):
                return encoding
        except UnicodeError:
            continue
    raise SpecError.of("E003", f"'{name}' is not a text file", remedy=_how_to_make_text(data))


def _how_to_make_text(data: bytes) -> str:
    """A file that starts as text has been spoilt by a stray character, whose line is given."""
    first = min((data.find(control.encode()) for control in _CONTROLS if control.encode() in data), default=0)
    line = data.count(b"\n", 0, first) + 1
    if line > 1 and data[: data.find(b"\n")].isascii():
        return f"remove the control character (code {data[first]}) on line {line}"
    return "save it as plain text, in UTF-8"


def _unmarked_encodings(data: bytes) -> Iterator[str]:
    yield "utf-8"
    yield _MIXED if _ACCENT_IN_UTF8.search(data) else "cp1252"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252"), error.end


codecs.register_error(_MIXED, _as_windows_1252)


def decode(data: bytes, name: str) -> str:
    return "".join(_pieces(data, encoding_of(data, name)))


def _pieces(data: bytes, encoding: str) -> Iterator[str]:
    pieces = (data[start : start + _BLOCK] for start in range(0, len(data), _BLOCK))
    return codecs.iterdecode(pieces, "utf-8", _MIXED) if encoding == _MIXED else codecs.iterdecode(pieces, encoding)


def blocks_of_lines(data: bytes, encoding: str, name: str) -> Iterator[str]:
    """The text in blocks of whole lines, parted by line feeds, so that all of it is never decoded at once."""
    unfinished = ""
    for piece in _pieces(data, encoding):
        text = unfinished + piece
        if len(text) > _LONGEST_LINE:
            raise SpecError.of("E005", f"'{name}' has a line longer than the limit of {_LONGEST_LINE:,} characters")
        settled = text.rstrip("\r")  # a line feed may follow in the next piece
        block, line_feed, last_line = _with_line_feeds(settled).rpartition("\n")
        unfinished = last_line + text[len(settled) :]
        if line_feed:
            yield block
    yield _with_line_feeds(unfinished).rstrip("\x1a")


def split_lines(text: str) -> list[str]:
    """Lines under any convention, without byte-order marks or the end-of-file mark of DOS."""
    return _with_line_feeds(text).rstrip("\x1a").split("\n")


def _with_line_feeds(text: str) -> str:
    """The text with every kind of line ending made a line feed, and without byte-order marks."""
    text = text.replace("\ufeff", "")
    if "\r" in text:
        text = re.sub(r"(?<!\r)\r+\n", "\n", text) if "\r\r" in text else text
        text = io.IncrementalNewlineDecoder(None, translate=True).decode(text, final=True)
    for ending in "\x85\u2028\u2029":
        text = text.replace(ending, "\n")
    return text
