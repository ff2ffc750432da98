"""Writing new values into a spec's text, and leaving all else as it was."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from ..diagnostics import ComputationError, Source, Span, SpecError
from ..model import Compartment, Parameter, Spec, family, initial, members_of
from ..model.records import DAYS
from .resolver import read_text
from .statements import clean

_CLOSE_ENOUGH = Fraction(1, 10**6)
"""A value within this share of the wanted one is left as it is. New values are written with seven digits."""
_ARRAY_LINES = 50
"""How many lines after an element of an array are searched for the array's unit."""

_CONTINUED = re.compile(r"[-+*/^(,]$")
_AFTER_VALUE = re.compile(r'\s*(\bper\b|\bin\s*\[|").*')
_RANGE_OR_STRING = re.compile(r'\[[^]]*\]|"_*"')
_UNIT = re.compile(rf"\b(?P<per>per\s+)?(?P<unit>{'|'.join(DAYS)})s?\b", re.IGNORECASE)
_NAME = r"\w+(?:\[[^]]*\])?"
_LIST_OF_NAMES = re.compile(rf"(?P<lead>\s*(?:\w+\s*:\s*)?)(?P<names>(?:{_NAME}\s*,\s*)*{_NAME})")
"""The start of a declaration: its indent and any header, and then its names."""


class _Extent(NamedTuple):
    """Where a value stands in the text. Lines and columns count from 0, and `end` is just after it."""

    first_line: int
    start: int
    last_line: int
    end: int


def with_new_values(source: Source, values: Mapping[str, Fraction]) -> str:
    """The spec's text with these values for some parameters or compartments.

    A value that is already right, or has become so by following others, is not touched. Units stay as written.
    """
    lines = list(source.lines)
    spec = _read(lines, source)
    for name, value in values.items():
        old = spec.values.get(initial(name) if name in spec.compartments else name)
        if old is not None and abs(old - value) <= abs(value) * _CLOSE_ENOUGH:
            continue
        try:
            lines = _edited(spec, lines, name, value)
            spec = _read(lines, source)
        except SpecError as error:
            message = f"could not put the value of '{name}' into the spec: {error.diagnostics[0].message}"
            raise ComputationError("E007", message) from None
    return "\n".join(lines)


def _read(lines: list[str], source: Source) -> Spec:
    return read_text("\n".join(lines), source.name, Path(source.name).parent)


def _edited(spec: Spec, lines: list[str], name: str, value: Fraction) -> list[str]:
    """The lines of `spec`, with one new value."""
    section = spec.compartments if name in spec.compartments else spec.parameters
    item = section[name]
    plain, _ = clean(spec.source)
    span = item.value_span
    shared = _shares_value(item, section)
    is_element = "[" in name
    if is_element and (not span or shared or _runs_on(span, plain) or span.text.startswith("file")):
        return [*lines, *_statement_for_element(spec, name, value)]
    if shared:
        parted = _on_its_own_line(item, lines)
        return _edited(_read(parted, spec.source), parted, name, value)
    extent = _extent(item, plain)
    line_count = _ARRAY_LINES if is_element else 1
    after = "\n".join(plain[extent.last_line : extent.last_line + line_count])[extent.end :]
    number = _written(spec, name, value, _unit_factor(after, spec.time.unit))
    return _replaced(lines, extent, number if span else f" = {number}")


def _written(spec: Spec, name: str, value: Fraction, unit_factor: Fraction = Fraction(1)) -> str:
    """A value as text, in the unit that is written after it. A date stays a date."""
    if name in spec.parameters and spec.parameters[name].is_date and unit_factor == 1:
        return spec.time.as_written(value)
    return f"{float(value / unit_factor):.7g}"


def _shares_value(item: Compartment | Parameter, section: Mapping[str, Compartment | Parameter]) -> bool:
    """Whether one statement gives other names the same value, or the same lack of one, as `E, I = 0` does."""
    alike = [other for other in section.values() if other.value_span == item.value_span]
    if not item.value_span:
        alike = [other for other in alike if other.span.line == item.span.line]
    return len(alike) != 1


def _runs_on(span: Span, plain: list[str]) -> bool:
    """Whether a value goes on past the end of its first line."""
    line = plain[span.line - 1]
    return bool(_CONTINUED.search(line)) and span.column + span.length > len(line)


def _statement_for_element(spec: Spec, name: str, value: Fraction) -> list[str]:
    """Lines for the end of the file. A statement about one element wins over one about many."""
    members = ", ".join(member if member.isalnum() else f'"{member}"' for member in members_of(name))
    header = "compartments:" if name in spec.compartments else "parameters:"
    return [header, f"  {family(name)}[{members}] = {_written(spec, name, value)}", ""]


def _on_its_own_line(item: Compartment | Parameter, lines: list[str]) -> list[str]:
    """Take a name out of the list that declares it, and give it a copy of the line."""
    k = item.span.line - 1
    listing = _LIST_OF_NAMES.match(lines[k])
    assert listing
    others = [each for each in re.findall(_NAME, listing["names"]) if each != item.span.text]
    rest = lines[k][listing.end() :]
    without = listing["lead"] + ", ".join(others) + rest
    alone = " " * len(listing["lead"]) + item.span.text + rest
    return [*lines[:k], without, alone, *lines[k + 1 :]]


def _extent(item: Compartment | Parameter, plain: list[str]) -> _Extent:
    """Where the value stands. With no value, the empty place after the name."""
    span = item.value_span
    if not span:
        line, column = item.span.line - 1, item.span.column - 1 + item.span.length
        return _Extent(line, column, line, column)
    first, start = span.line - 1, span.column - 1
    if not _runs_on(span, plain):
        return _Extent(first, start, first, start + span.length)
    last = first + 1
    while _CONTINUED.search(plain[last]):
        last += 1
    return _Extent(first, start, last, len(_AFTER_VALUE.sub("", plain[last])))


def _unit_factor(after: str, model_unit: str | None) -> Fraction:
    """What takes a value to the model's unit from the unit, if any, that is written in the text `after` it."""
    before_next_statement = _RANGE_OR_STRING.sub(" ", after).partition("=")[0]
    written = _UNIT.search(before_next_statement)
    if not written or not model_unit:
        return Fraction(1)
    length = DAYS[written["unit"].lower()] / DAYS[model_unit]
    return 1 / length if written["per"] else length


def _replaced(lines: list[str], extent: _Extent, text: str) -> list[str]:
    """The lines with `text` in place of the extent. A column of descriptions stays in line if it can."""
    rest = lines[extent.last_line][extent.end :]
    gap = re.match(r" {2,}(?=\S)", rest)
    if gap and extent.last_line == extent.first_line:
        growth = len(text) - (extent.end - extent.start)
        rest = " " * max(2, gap.end() - growth) + rest[gap.end() :]
    line = lines[extent.first_line][: extent.start] + text + rest
    return [*lines[: extent.first_line], line, *lines[extent.last_line + 1 :]]
