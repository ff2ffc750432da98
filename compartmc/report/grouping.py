"""Showing the elements of grouped names without drowning the reader."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from ..diagnostics import SpecError, listed, suggest
from ..model import Spec, element, families, family, members_of

MOST_ROWS = 12
_MOST_FULL_ROWS = 400


def whole_names(spec: Spec, names: Sequence[str]) -> list[str]:
    """The names, with a grouped name such as I in place of its elements where they are all present."""
    sizes = {name: len(found) for name, found in families(spec.compartments).items()}
    shown = []
    for name, elements in families(names).items():
        shown += [name] if len(elements) == sizes[name] else elements
    return shown


def table_rows(names: Sequence[str], full: bool) -> dict[str, list[str]]:
    """Each row's label, and the elements that it adds up: one each if they are few."""
    if len(names) <= (_MOST_FULL_ROWS if full else MOST_ROWS):
        return {name: [name] for name in names}
    return {
        f"{name} (all {len(found)})" if len(found) > 1 else found[0]: found for name, found in families(names).items()
    }


def summed(spec: Spec, names: Sequence[str], over: Collection[str] | None) -> dict[str, list[int]]:
    """Each curve's label, and the columns that it adds up. By default, many curves are summed over all groups."""
    for group in over or ():
        if group not in spec.groups:
            remedy = suggest(group, spec.groups, f"its groups are {listed(spec.groups) or 'none'}")
            raise SpecError.of("E201", f"the model has no group '{group}'", remedy=remedy)
    if over is None:
        over = spec.groups if len(names) > MOST_ROWS else ()
    found: dict[str, list[int]] = {}
    for k, name in enumerate(names):
        kept = [
            member for member, group in zip(members_of(name), spec.shapes.get(family(name), ())) if group not in over
        ]
        found.setdefault(element(family(name), kept) if kept else family(name), []).append(k)
    return found
