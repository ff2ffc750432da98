"""Discarding the lines of a long file that cannot hold a wanted value, without parsing them.

A block of lines is reduced to its skeleton: letters and digits in lower case, with the line feeds and the marks that
start a comment. A line can hold a value only if its skeleton holds the value's. Each step runs over the whole block at
once, so a discarded line costs no step of Python.
"""

from __future__ import annotations

import string
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

_LOWER_CASE = bytes.maketrans(string.ascii_uppercase.encode(), string.ascii_lowercase.encode())
_PUNCTUATION = bytes(code for code in range(128) if not chr(code).isalnum() and chr(code) not in "\n#/")
_BEYOND_ASCII = bytes(range(128, 256))
_ALL_BUT_QUOTES_AND_LINE_FEEDS = bytes(code for code in range(256) if chr(code) not in '"\n')
_PERHAPS_NO_ROW = (b"\n\n", b"\n#", b"\n//")
"""Blank lines and comments pass, so that they are not counted as rows left out."""


class Block(NamedTuple):
    """Whole lines. They may be sifted if none of them opens or closes a quoted cell of several lines."""

    text: str
    may_be_sifted: bool


class Sieve:
    """Passes every line that may hold one of the `values`. `discarded` counts the others."""

    def __init__(self, values: Sequence[str]) -> None:
        self._is_latin = all(any(c.isascii() and c.isalnum() for c in value) for value in values)
        self._sought = [*(self._skeleton(value.split("\n")[0]) for value in values), *_PERHAPS_NO_ROW]
        self.discarded = 0

    def _skeleton(self, text: str) -> bytes:
        """Where ASCII is enough to go by, other characters are dropped: folding their case is slow."""
        if self._is_latin:
            return text.encode("latin-1", "ignore").translate(_LOWER_CASE, _PUNCTUATION + _BEYOND_ASCII)
        return text.casefold().encode(errors="ignore").translate(None, _PUNCTUATION)

    def passing(self, block: str) -> Sequence[int]:
        """The places of the lines that pass, counted from 0."""
        if not all(self._sought):
            return range(block.count("\n") + 1)
        skeleton = b"\n" + self._skeleton(block) + b"\n"
        places = sorted({place for sought in self._sought for place in _lines_with(sought, skeleton)})
        self.discarded += skeleton.count(b"\n") - 1 - len(places)
        return places


def _lines_with(sought: bytes, skeleton: bytes) -> Iterator[int]:
    """The place of the line for each occurrence. Every line of the skeleton begins with a line feed."""
    place, counted_to = -1, 0
    found = skeleton.find(sought) if sought[-1:] in skeleton else -1
    while found >= 0:
        place += skeleton.count(b"\n", counted_to, found + 1)
        counted_to = found + 1
        yield place
        found = skeleton.find(sought, counted_to)


def with_open_quotes_apart(blocks: Iterable[str]) -> Iterator[Block]:
    """The blocks, cut so that each line with an odd number of quotation marks is a block of its own."""
    for block in blocks:
        quotes = (
            block.encode("latin-1", "ignore").translate(None, _ALL_BUT_QUOTES_AND_LINE_FEEDS) if '"' in block else b""
        )
        if 2 * quotes.count(b'""') == quotes.count(b'"'):
            yield Block(block, may_be_sifted=True)
            continue
        lines, start = block.split("\n"), 0
        for place in _lines_with(b'"', b"\n" + quotes.replace(b'""', b"")):
            if start < place:
                yield Block("\n".join(lines[start:place]), may_be_sifted=True)
            yield Block(lines[place], may_be_sifted=False)
            start = place + 1
        if start < len(lines):
            yield Block("\n".join(lines[start:]), may_be_sifted=True)
