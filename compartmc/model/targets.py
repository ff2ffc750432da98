"""A value that is given by what it must achieve, as in `beta = such that R0 = 2.5`.

Only the analysis can solve for it (`analysis/targets/`). Until it has, the parameter has no value, and any change to
the spec takes the value away again, so that none is ever stale.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..algebra.expression import Expr, symbol
from ..algebra.printing import text
from ..diagnostics import Span, SpecError, listed
from .records import Override, Parameter, family

TARGET_QUANTITIES = ("R0", "growth_rate", "doubling_time")


@dataclass(frozen=True)
class Target:
    """One of `TARGET_QUANTITIES` is to equal `value`, which may name parameters."""

    quantity: str
    value: Expr
    span: Span | None
    moved: Mapping[str, Expr | None] = field(default_factory=dict)
    """The parameters that are solved for, with the values that they had before. Several keep those ratios. If it is
    empty, the analysis is to choose the transmission parameter."""
    also_set: frozenset[str] = frozenset()
    """The names that were given values together with the target."""
    is_met: bool = False

    @property
    def text(self) -> str:
        if self.value is symbol(self.quantity):  # the quantity itself is being varied
            return f"{self.quantity} = VALUE"
        shown = f"{float(self.value.value):.10g}" if self.value.is_number and abs(self.value.value) < 1e300 else None
        return f"{self.quantity} = {shown or text(self.value)}"

    @property
    def names(self) -> str:
        """What is solved for, as a user would write it."""
        return listed(self.moved if len(self.moved) == 1 else dict.fromkeys(map(family, self.moved)))

    def is_released_by(self, names: Sequence[str]) -> bool:
        """Whether these names, if given values of their own, end the target. It is an error to give only some."""
        given = [name for name in names if name in self.moved]
        if given and len(set(given)) < len(self.moved):
            message = f"'{given[0]}' cannot change alone: {self.names} is solved for as a whole, so that {self.text}"
            raise SpecError.of("E202", message, self.span, "give values to all of them, or to none")
        return bool(given)


def asked_target(changes: Sequence[Override], before: Mapping[str, Parameter]) -> Target | None:
    """The target that these changes ask for, if any. `before` has the values that the parameters would else have."""
    aims = [change for change in changes if change.quantity]
    if not aims:
        return None
    last = aims[-1]
    moved = [each.name for each in aims if each.name in before and each.span is last.span]
    for other in aims:
        if other.quantity != last.quantity or (other.name != last.name and other.name not in moved):
            message = f"a model takes one target, and {Target(other.quantity or '', other.value, None).text} is another"
            raise SpecError.of("E202", message, last.span, "keep one of them")
    also_set = frozenset(change.name for change in changes if not change.quantity)
    return Target(last.quantity or "", last.value, last.span, {name: before[name].value for name in moved}, also_set)
