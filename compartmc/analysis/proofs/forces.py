"""Writing the equations with a name for each force of infection."""

from __future__ import annotations

from collections.abc import Iterable

from ...algebra.calculus import Substitution
from ...algebra.expression import symbol
from ...algebra.rational import Ratio
from ...algebra.signs import Signs
from ...checker import Context
from ...checker.methods.force_equation import ForceEquation
from ...compiler.system import net_rates
from ..equilibria.balance import name_forces
from .case import Case


class _OnTotals(Signs):
    """Signs among the states that have the conserved totals. There H - Q is not negative if Q is a part of H."""

    def __init__(self, context: Context) -> None:
        super().__init__(context.field, context.signs.ranges, context.states, context.signs.assumed)
        self._context = context

    def with_closed(self, names: Iterable[str]) -> Signs:
        return self if self.closed.issuperset(names) else super().with_closed(names)

    def non_negative(self, value: Ratio) -> bool:
        return self._context.on_totals(value)


def with_named_forces(case: Case) -> ForceEquation:
    """The one force is called `force`, and several are `force1`, `force2` and so on. There may be none."""
    flows, forces = name_forces(case.system, case.signs, whole=True)
    if not forces and case.context.problem.levels:
        flows, forces = name_forces(case.system, _OnTotals(case.context), whole=True)
    names = {old: case.name(f"force{k}" if len(forces) > 1 else "force") for k, old in enumerate(forces, 1)}
    rename = Substitution({old: symbol(name) for old, name in names.items()})
    rates = {name: rename(rate) for name, rate in net_rates(case.states, flows).items()}
    return ForceEquation({names[old]: force for old, force in forces.items()}, rates)
