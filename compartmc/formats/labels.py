"""Matching the labels of a table's rows or columns to the members of a group."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

from ..diagnostics import Diagnostic, listed, suggest
from .tables import Row, Table, label_key


class Axis(NamedTuple):
    """One direction of an array."""

    group: str
    members: Sequence[str]


def counts_from_zero(labels: Sequence[str]) -> bool:
    """Whether the labels are 0, 1, 2 and so on, as a data frame with no labels of its own is saved."""
    return list(labels) == [str(k) for k in range(len(labels))]


def label_order(
    table: Table, labels: Sequence[str], axis: Axis, rows: Sequence[Row], warnings: list[Diagnostic]
) -> list[int]:
    """Where each member stands among the labels. Labels that only count, or name no member, are taken in order.

    `rows` holds the row of each label, or the one row that holds them all.
    """
    group, members = axis
    keys = [label_key(label) for label in labels]
    member_keys = [label_key(member) for member in members]
    only_count = counts_from_zero(keys) and keys != member_keys
    name_none = set(keys).isdisjoint(member_keys)
    if (only_count or name_none) and len(labels) == len(members):
        if not only_count and not all(member.isdigit() for member in members):
            message = f"{table.name}: no label ({listed(labels, 4)}) is a member of '{group}'"
            warnings.append(Diagnostic("W702", message, remedy="the values were taken in the file's order"))
        return list(range(len(members)))
    if name_none:
        raise table.fault(f"it has {len(labels)} labels, but '{group}' has {len(members)} members", code="E703")
    places = {key: k for k, key in enumerate(keys)}
    for k, (label, row) in enumerate(zip(labels, itertools.cycle(rows))):
        if keys[k] not in member_keys or places[keys[k]] != k:
            problem = "is given twice" if keys[k] in member_keys else f"is not a member of '{group}'"
            remedy = suggest(label, members, f"the members are {listed(members)}")
            raise table.fault(f"the label '{label}' {problem}", row, remedy, "E703")
    absent = [member for member, key in zip(members, member_keys) if key not in places]
    if absent:
        raise table.fault(f"there is no value for {listed(absent)}", code="E703")
    return [places[key] for key in member_keys]
