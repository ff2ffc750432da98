"""An array over wider age bands than its file has.

Let A and B be wide bands, a and b the file's bands within them, and n the population. Numbers of people are added up:
x[A] = sum of x[a]. A rate for each person is averaged: x[A] = sum of n[a] x[a] / n[A]. A contact matrix, whose entry
C[a, b] is how many people of band b one person of band a meets, is both:

    C[A, B] = sum of n[a] C[a, b] / n[A].

That keeps the total of contacts between any two wide bands, and so keeps reciprocity. A table does not show which kind
it holds, so the spec has to say.
"""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ..diagnostics import Diagnostic, SpecError, listed
from .age_tables import AgeLabels, age_labels, is_population, values_by_age
from .arrays import Array
from .bands import Band, Mismatch, is_band, parts_of, read_bands
from .labels import Axis
from .tables import Table


class Merging(NamedTuple):
    """What the spec has said of the values. With no field set, only a column headed 'population' is merged."""

    add_up: bool = False
    population: Population | None = None
    of_people: bool = False
    """Whether the values are numbers of people by their nature, as initial values are."""

    @property
    def is_asked(self) -> bool:
        return self.add_up or self.population is not None


class Population(NamedTuple):
    table: Table
    bands: list[Band]
    sizes: list[Fraction]


class Values(NamedTuple):
    values: list[Fraction]
    """Over the members, with the last axis fastest."""
    warnings: list[Diagnostic]


def read_population(table: Table, name: str | None) -> Population:
    """The people in each age band, from the table's only row or column of values, or the one with that `name`."""
    labels = age_labels(table)
    if not labels:
        raise table.fault("it has no labels of age bands, such as 0-4 or 75+", code="E703")
    sizes = values_by_age(table, labels, name, of_people=True)
    if min(sizes) < 0:
        raise table.fault("a population cannot be negative")
    return Population(table, _bands(table, labels), sizes)


def read_array(table: Table, axes: Sequence[Axis], column: str | None, merging: Merging) -> Values:
    """The array, merged if the file's labels are narrower age bands than the members of a group."""
    aged = [k for k, axis in enumerate(axes) if _are_bands(axis.members)]
    if merging.is_asked:
        labels = age_labels(table) if aged else None
        if not labels:
            lacking = "the file's labels" if aged else f"the members of '{axes[0].group}'"
            message = f"it cannot be merged, since {lacking} are not age bands such as 0-19, 20-64, 65+"
            raise table.fault(message, code="E703")
        return _merged(table, axes, aged, labels, column, merging)
    try:
        array = Array(table, axes, column)
    except SpecError:
        labels = age_labels(table) if aged else None
        if not labels or all(len(labels.texts) <= len(axes[k].members) for k in aged):
            raise
        return _merged(table, axes, aged, labels, column, merging)
    return Values(array.values, array.warnings)


def _merged(
    table: Table, axes: Sequence[Axis], aged: Sequence[int], labels: AgeLabels, column: str | None, merging: Merging
) -> Values:
    """`aged` has the places of the axes that are age bands. The first is averaged over, if there is a population."""
    bands = _bands(table, labels)
    parts = [_parts(table, a, bands) if k in aged else [[m] for m in range(len(a.members))] for k, a in enumerate(axes)]
    if not (merging.is_asked or merging.of_people or (len(axes) == 1 and is_population(table, column))):
        raise _unsaid(table, axes[aged[0]], len(bands), is_matrix=len(aged) > 1)

    narrow_axes = [Axis(axis.group, labels.texts) if k in aged else axis for k, axis in enumerate(axes)]
    if len(axes) == 1:
        values, warnings = values_by_age(table, labels, column, merging.of_people), []
    else:
        array = Array(table, narrow_axes, column)
        values, warnings = array.values, array.warnings
    narrow = dict(zip(itertools.product(*(range(len(axis.members)) for axis in narrow_axes)), values))

    weights = [Fraction(1)] * len(bands)
    if merging.population:
        weights = _shares(merging.population, bands, parts[aged[0]])
    merged = [
        sum((weights[index[aged[0]]] * narrow[index] for index in itertools.product(*element)), Fraction(0))
        for element in itertools.product(*parts)
    ]
    return Values(merged, warnings)


def _are_bands(members: Sequence[str]) -> bool:
    return all(map(is_band, members))


def _bands(table: Table, labels: AgeLabels) -> list[Band]:
    try:
        return read_bands(labels.texts)
    except Mismatch as mismatch:
        raise table.fault(f"its age bands cannot be merged: {mismatch}", code="E703") from None


def _parts(table: Table, axis: Axis, bands: Sequence[Band]) -> list[list[int]]:
    """For each member, the places of the file's bands within it. Every one of those must be used."""
    remedy = f"each member must be a union of the file's bands: {listed((band.label for band in bands), 24)}"
    try:
        parts = parts_of(read_bands(axis.members), bands)
    except Mismatch as mismatch:
        raise table.fault(f"in '{axis.group}', {mismatch}", remedy=remedy, code="E703") from None
    unused = [band.label for k, band in enumerate(bands) if not any(k in part for part in parts)]
    if unused:
        message = f"no member of '{axis.group}' covers {listed(unused)}"
        raise table.fault(message, remedy="add a member for those ages, or widen one, as in 65+", code="E703")
    return parts


def _shares(population: Population, bands: Sequence[Band], parts: Sequence[Sequence[int]]) -> list[Fraction]:
    """Each narrow band's share n[a] / n[A] of the people in its wide band."""
    try:
        within = parts_of(bands, population.bands)
    except Mismatch as mismatch:
        remedy = "the population needs the same bands as the file that it weights, or narrower ones"
        raise population.table.fault(f"the band {mismatch}", remedy=remedy, code="E703") from None
    sizes = [sum((population.sizes[k] for k in places), Fraction(0)) for places in within]
    shares = list(sizes)
    for part in parts:
        total = sum(sizes[k] for k in part)
        if not total:
            raise population.table.fault(f"nobody is aged {listed(bands[k].label for k in part)}", code="E703")
        for k in part:
            shares[k] = sizes[k] / total
    return shares


def _unsaid(table: Table, axis: Axis, narrow: int, is_matrix: bool) -> Exception:
    message = f"its {narrow} age bands can be merged into the {len(axis.members)} of '{axis.group}', but "
    weighted = 'population = "population.csv"'
    if is_matrix:
        remedy = f'for a contact matrix, name a table of people by age: file("...", {weighted})'
        return table.fault(message + "that needs the population of each", remedy=remedy, code="E703")
    remedy = f'add up numbers of people with file("...", merge = sum), or average rates with file("...", {weighted})'
    return table.fault(message + "the spec does not say how", remedy=remedy, code="E703")
