"""Writing the equations with a name for each force of infection."""

from __future__ import annotations

from ...algebra.calculus import Substitution
from ...algebra.expression import symbol
from ...checker.methods.force_equation import ForceEquation
from ...compiler.system import net_rates
from ..equilibria.balance import name_forces
from .case import Case


def with_named_forces(case: Case) -> ForceEquation:
    """The one force is called `force`, and several are `force1`, `force2` and so on. There may be none."""
    flows, forces = name_forces(case.system, case.signs, whole=True)
    names = {old: case.name(f"force{k}" if len(forces) > 1 else "force") for k, old in enumerate(forces, 1)}
    rename = Substitution({old: symbol(name) for old, name in names.items()})
    rates = {name: rename(rate) for name, rate in net_rates(case.states, flows).items()}
    return ForceEquation({names[old]: force for old, force in forces.items()}, rates)
