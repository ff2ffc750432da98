"""The matrices F and V of the next-generation method in floating point, and the spectral radius of F V^-1.

The rate of each infected compartment is split into new infections less all other moves (progress, recovery, death).
F and V are the Jacobians of those two parts in the infected compartments. The method needs F >= 0, and V to be a
non-singular M-matrix (van den Driessche and Watmough 2002). Both are checked here.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...algebra.calculus import Substitution
from ...algebra.expression import Expr
from ...compiler.coordinates.guards import guard_values
from ...compiler.infection.infected import split_rates
from ...compiler.numeric.functions import Array, Function
from ...compiler.system import System
from ...compiler.terms import per_case
from ...diagnostics import listed
from ..numerics import matrices
from ..setting import NoThreshold

_ROUNDING = 1e-12
"""An entry of the wrong sign is put down to rounding if it is below this share of the greatest."""


class Generations:
    """F and V in floating point, at any state and parameter values."""

    def __init__(self, system: System, infected: tuple[str, ...]) -> None:
        self.infected = infected
        new, moves = split_rates(system, infected)
        self._rates = Function([*new.values(), *moves.values()], system.states, system.parameters)
        index = {name: k for k, name in enumerate(system.states)}
        self._columns = np.array([index[name] for name in infected])

    @classmethod
    def per_case(cls, system: System, infected: tuple[str, ...]) -> Generations:
        """For the effective reproduction number: the flows for each case, at a state where infection is present."""
        done: dict[Expr, Expr] = {}
        sick = frozenset(infected)
        fill = Substitution(guard_values(system))  # with K as a number, min(I, K) plainly vanishes with I
        flows = [replace(flow, rate=per_case(fill(flow.rate), sick, done)) for flow in system.flows]
        held = System(system.spec, system.states, tuple(flows), extra=frozenset(system.parameters))
        return cls(held, infected)

    def matrices(self, t: float, y: Array, p: Array) -> tuple[Any, Any]:
        """F and V at the time t, the state y and the parameter values p. Large ones are sparse."""
        slopes, size = self._rates.jacobian(t, y, p)[:, self._columns], len(self._columns)
        every = np.arange(size)
        return matrices.part(slopes, every, every), matrices.part(slopes, size + every, every)

    def dense(self, t: float, y: Array, p: Array) -> Array:
        """F and V in one array, for few infected compartments."""
        slopes = self._rates.jacobian(t, y, p)[:, self._columns]
        return (slopes.toarray() if matrices.is_sparse(slopes) else slopes).reshape(2, len(self._columns), -1)

    def radius(self, t: float, y: Array, p: Array) -> float:
        """Raises NoThreshold where the conditions of the method fail."""
        return self.radius_of(*self.matrices(t, y, p))

    def radius_of(self, f: Any, v: Any) -> float:
        """The spectral radius of F V^-1. Raises NoThreshold where the conditions of the method fail."""
        if not np.isfinite(abs(f).sum() + abs(v).sum()):
            raise NoThreshold("a rate has no finite slope at the disease-free state")
        if f.min() < -_ROUNDING * abs(f).max() or matrices.shifted(v, -v.diagonal()).max() > _ROUNDING * abs(v).max():
            raise NoThreshold("a flow into an infected compartment is negative near the disease-free state")
        group = matrices.components(abs(f) + abs(v))
        rows, columns = f.nonzero()
        # Only compartments on a cycle of transmission count: nobody need ever leave the others.
        live = np.isin(group, group[rows[group[rows] == group[columns]]]) | (v.diagonal() < 0)
        kept = np.flatnonzero(live)
        if not kept.size:
            return 0.0
        f, v = matrices.part(f, kept, kept), matrices.part(v, kept, kept)
        # With no positive entry off its diagonal, V is a non-singular M-matrix just when V^-1 1 is positive.
        stay = matrices.solve(v, np.ones(len(kept)))
        if stay is None or stay.min() <= 0:
            names = listed(self.infected[k] for k in kept)
            raise NoThreshold(
                f"infection in {names} does not die away even without new infections, so R0 is infinite. Check that "
                "the infected recover or die, and list any other route of infection under 'infections:'"
            )
        return matrices.perron(f, v)[0]
