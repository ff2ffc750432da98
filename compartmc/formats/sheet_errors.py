"""A sheet's error cells and formulas with no value. Calamine gives both as empty, so they are found in the XML."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO, TYPE_CHECKING

from .cells import Unusable

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

Place = tuple[int, int]
"""A row and a column, counted from 0."""
NOT_AVAILABLE = "#N/A"
"""The one error that is also how a spreadsheet says that a value is missing."""
_FORMULA_OR_ERROR = re.compile(rb"""f[ >/](?<=[<:]f.)|t=["']e["']""")
_MOST_REPEATS = 1000
"""An .ods file may say that a cell is repeated to the edge of the sheet."""


def address(row: int, column: int) -> str:
    """A place as a spreadsheet names it, such as B6."""
    letters = ""
    while column >= 0:
        letters = chr(ord("A") + column % 26) + letters
        column = column // 26 - 1
    return f"{letters}{row + 1}"


def unusable_cells(data: bytes, title: str) -> dict[Place, str] | None:
    """The text to stand in each such cell, or None for the binary formats, which are not searched."""
    if not data.startswith(b"PK"):
        return None
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" in archive.namelist():
            return dict(_in_xlsx(archive, title))
        if "content.xml" in archive.namelist():
            return dict(_in_ods(archive, title))
    return None


def _error(place: Place, text: str) -> tuple[Place, str]:
    if text == NOT_AVAILABLE:
        return place, text
    return place, Unusable.of(text or "an error", address(*place), "correct it, or leave a missing value empty")


def _no_value(place: Place) -> tuple[Place, str]:
    remedy = "open the workbook in a spreadsheet program, recalculate it and save it"
    return place, Unusable.of("a formula with no value", address(*place), remedy)


def _elements(file: IO[bytes], *names: str) -> Iterator[Element]:
    """The elements with these names, each complete, and cleared after use so that a large sheet is never held."""
    from xml.etree.ElementTree import iterparse

    with file:
        for _, element in iterparse(file):
            if _local(element.tag) in names:
                yield element
                element.clear()


def _local(name: str) -> str:
    """A name without its namespace, which differs between editions of a format."""
    return name.rpartition("}")[2]


def _attributes(element: Element) -> dict[str, str]:
    return {_local(name): value for name, value in element.attrib.items()}


def _in_xlsx(archive: zipfile.ZipFile, title: str) -> Iterator[tuple[Place, str]]:
    """Some programs store 0 for every formula, and ask for a calculation on loading. Those zeros are no values."""
    settings = [_attributes(each) for each in _elements(archive.open("xl/workbook.xml"), "sheet", "calcPr")]
    part = _part(archive, next(each["id"] for each in settings if each.get("name") == title))
    if not _may_have_formulas_or_errors(archive.open(part)):
        return
    stored: dict[Place, str] = {}
    for place, cell in _xlsx_cells(archive.open(part)):
        children = {_local(child.tag): child.text or "" for child in cell}
        is_text = cell.get("t") == "inlineStr" or (cell.get("t") == "str" and "v" in children)
        if cell.get("t") == "e":
            yield _error(place, children.get("v", ""))
        elif "f" in children and (children.get("v") or is_text):
            stored[place] = children.get("v", "")
        elif "f" in children:
            yield _no_value(place)
    if set(stored.values()) == {"0"} and any(each.get("fullCalcOnLoad") in ("1", "true") for each in settings):
        yield from map(_no_value, stored)


def _part(archive: zipfile.ZipFile, relationship: str) -> str:
    """The name in the archive of a sheet's XML."""
    links = [_attributes(each) for each in _elements(archive.open("xl/_rels/workbook.xml.rels"), "Relationship")]
    target = next(each["Target"] for each in links if each["Id"] == relationship)
    path = "xl/" + target.lstrip("/").removeprefix("xl/")
    return next(name for name in archive.namelist() if name.lower() == path.lower())


def _may_have_formulas_or_errors(file: IO[bytes]) -> bool:
    """A quick look, which spares most large sheets a second parsing."""
    with file:
        end = b""
        for piece in iter(lambda: file.read(2**20), b""):
            if _FORMULA_OR_ERROR.search(end + piece):
                return True
            end = piece[-8:]
    return False


def _xlsx_cells(file: IO[bytes]) -> Iterator[tuple[Place, Element]]:
    """The cells that have a formula or an error. A row or a cell with no address follows the one before."""
    number = 0
    for row in _elements(file, "row"):
        number = int(row.get("r", number + 1))
        column = 0
        for cell in row:
            letters = cell.get("r", "").rstrip("0123456789").upper()
            column = sum((ord(c) - ord("A") + 1) * 26**k for k, c in enumerate(reversed(letters))) or column + 1
            if cell.get("t") == "e" or any(_local(child.tag) == "f" for child in cell):
                yield (number - 1, column - 1), cell


def _in_ods(archive: zipfile.ZipFile, title: str) -> Iterator[tuple[Place, str]]:
    """A table's name is known only at its end, so what is found in each is kept until then."""
    found: list[tuple[Place, str]] = []
    row = 0
    for element in _elements(archive.open("content.xml"), "table", "table-row"):
        attributes = _attributes(element)
        if _local(element.tag) == "table-row":
            repeats = int(attributes.get("number-rows-repeated", 1))
            for k in range(min(repeats, _MOST_REPEATS)):
                found += _in_ods_row(element, row + k)
            row += repeats
        elif attributes.get("name") == title:
            yield from found
            return
        else:
            found, row = [], 0


def _in_ods_row(cells: Element, row: int) -> Iterator[tuple[Place, str]]:
    column = 0
    for cell in cells:
        attributes, text = _attributes(cell), "".join(cell.itertext()).strip()
        kinds = [value for name, value in cell.attrib.items() if _local(name) == "value-type"]
        repeats = int(attributes.get("number-columns-repeated", 1))
        places = ((row, column + k) for k in range(min(repeats, _MOST_REPEATS)))
        if "error" in kinds or ("formula" in attributes and text.startswith(("#", "Err:"))):
            yield from (_error(place, text) for place in places)
        elif "formula" in attributes and not kinds and len(cell) == 0:
            yield from map(_no_value, places)
        column += repeats
