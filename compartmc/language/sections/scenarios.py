"""Reading scenarios: named sets of new values, each perhaps with a `time` line of its own."""

from __future__ import annotations

from typing import NamedTuple

from ...algebra.calculus import Substitution
from ...diagnostics import Span
from ...model import Override, Scenario, Timeline, family
from ..expressions.scope import Scope
from ..statements import DESCRIPTION
from ..syntax.names import ascii_name
from .faults import Faults
from .outline import Outline
from .overrides import overrides
from .timeline import timeline


class _Line(NamedTuple):
    """A statement of a scenario, with a change for each element that it covers."""

    changes: list[Override]
    span: Span


def scenarios(outline: Outline, scope: Scope, time: Timeline, inline: Substitution) -> dict[str, Scenario]:
    found = {}
    for key, header in outline.headers.items():
        if not header.scenario:
            continue
        lines = []
        for node in outline.sections[key]:
            with outline.faults.attempt():
                lines.append(_Line(overrides(node, scope, time.unit, inline), node.span))
        changes = _narrowest(lines, outline.faults)
        own_time = timeline(outline, f"time {header.scenario}", scope, time)
        name = ascii_name(header.scenario) or header.scenario
        found[name] = Scenario(name, changes, own_time, header.strings.get(DESCRIPTION, ""), header.span)
    return found


def _narrowest(lines: list[_Line], faults: Faults) -> tuple[Override, ...]:
    """Each element's change from the line that covers fewest elements. A tie is a fault, as is a plain name twice."""
    changes: dict[str, Override] = {}
    set_by: dict[str, _Line] = {}
    for line in sorted(lines, key=lambda line: -len(line.changes)):
        for change in line.changes:
            earlier = set_by.get(change.name)
            if earlier and (len(earlier.changes) == len(line.changes) or "[" not in change.name):
                faults.given_twice(f"'{family(change.name)}'", line.span, earlier.span)
            changes[change.name], set_by[change.name] = change, line
    return tuple(changes.values())
