"""Reading a `time` line."""

from __future__ import annotations

from ...diagnostics import SpecError
from ...model import Timeline
from ..expressions import units
from ..expressions.scope import Scope
from .outline import Outline

_LATEST = 1e300
"""Times must fit in floating point."""


def timeline(outline: Outline, key: str, scope: Scope, model: Timeline | None = None) -> Timeline | None:
    """None if the line is absent or faulty. A scenario's line is converted to the unit of the `model`."""
    node = outline.single(key)
    if node is None:
        return None
    with outline.faults.attempt():
        start, end = map(scope.constant, node.operands)
        word = node.children[-1] if node.children[-1].kind == "NAME" else None
        if not -_LATEST < start < end < _LATEST:
            raise SpecError.of("E303", "the run must end after it starts", node.span, "write 'time 0 to 100'")
        if model is None:
            return Timeline(start, end, units.unit_name(word) if word else None)
        factor = units.conversion(word, model.unit) if word else 1
        return Timeline(start * factor, end * factor, model.unit)
    return None
