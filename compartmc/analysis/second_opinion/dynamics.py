"""The equations as the user wrote them, in the coordinates in which the analysis states its results.

The gross size of a sum is what it would be if its terms did not cancel; rounding is judged against that. To nudge a
point is to change each compartment by a tiny share, which shows whether a result is an accident of rounding.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from ...algebra.expression import TIME, Expr, add, call, number, symbol, walk
from ...compiler.system import System
from ...model import initial
from ..setting import Setting
from .arithmetic import rounded
from .evaluation import Array, Evaluator

_MAX_DENSE = 120
_MAX_WORK = 2_000_000
"""For one Jacobian: compartments, and arithmetic operations."""
CLEAR = 1e-6
"""A sum is clearly not zero above this share of its gross size: 1,000 times what nudges or a numeric root leave."""
_NUDGE = 1e-10
_FEW = np.array([1e-10, 1e-14, 1e-50])
"""A few cases, as shares of the smallest compartment that is not empty."""


class Dynamics:
    """A point is a state in `setting.states`, followed by a value for each of `free`: parameters, or the time.

    `system` is the model as it was written. From the setting come only coordinates and totals, never a rate.
    """

    def __init__(self, system: System, setting: Setting, free: Sequence[str] = ()) -> None:
        self.system, self.setting = system, setting
        self.written = written = system.rhs
        self.states, self.names = setting.states, (*setting.states, *free)
        spec = system.spec
        self.values = {**setting.spec.values, **spec.values, TIME.name: spec.time.start}
        self.values.update({name: spec.values.get(initial(name), Fraction(0)) for name in setting.running_totals})
        infected = set(setting.infected)
        self.sick = np.array([k for k, name in enumerate(self.states) if name in infected], dtype=int)
        self.well = np.array([k for k, name in enumerate(self.states) if name not in infected], dtype=int)
        self.every = np.arange(len(self.states))
        """These three are positions in a point: of the infected, of the uninfected, and of all compartments."""
        rates = {name: written[name] for name in self.states if name not in setting.restored}
        rates.update({name: self.rate_of(amount) for name, amount in setting.restored.items()})
        rates = self._in_shares(self._feeling_the_infected(rates))
        self.rates = self.evaluator([rates[name] for name in self.states])

    def _feeling_the_infected(self, rates: dict[str, Expr]) -> dict[str, Expr]:
        """Where the spec eliminates an infected compartment, eliminate an uninfected one instead.

        Otherwise no rate would change with a few more cases. On the simplex the rates are the same.
        """
        for name, amount in self.setting.restored.items():
            members = [self.states[k] for k in self.well if self.states[k] in amount.symbols]
            if name in self.setting.infected and members:
                rebuilt = {symbol(members[0]): add(symbol(members[0]), amount, -symbol(name))}
                for node in walk(rates.values()):
                    rebuilt.setdefault(node, call(node.op, *[rebuilt[arg] for arg in node.args]) if node.args else node)
                rates = {state: rebuilt[rate] for state, rate in rates.items()}
        return rates

    def freeing(self, free: Sequence[str]) -> Dynamics:
        """The same equations, with these parameters as further coordinates of a point."""
        return Dynamics(self.system, self.setting, free)

    def evaluator(self, outputs: Sequence[Expr]) -> Evaluator:
        """For expressions in the spec's compartments, the setting's states and the parameters."""
        return Evaluator(outputs, self.names, self.values, self.setting.totals)

    def point(self, state: Mapping[str, Fraction] | Mapping[str, float]) -> Array:
        """With the spec's values for what is free."""
        return np.array([rounded(state[name] if name in state else self.values.get(name)) for name in self.names])

    def rate_of(self, amount: Expr) -> Expr:
        """The rate of change of a linear expression in the spec's compartments, by the chain rule."""
        names = sorted(amount.symbols & self.written.keys())
        _, slopes = Evaluator([amount], names, self.values).linearised(np.ones((1, len(names))), np.arange(len(names)))
        weights = [number(Fraction(f"{slope:.15g}")) if np.isfinite(slope) else symbol("?") for slope in slopes[0, 0]]
        return add(*[weight * self.written[name] for weight, name in zip(weights, names)])

    def _in_shares(self, rates: dict[str, Expr]) -> dict[str, Expr]:
        """(x/N)' = x'/N - (x/N) N'/N at N = 1, for each population in proportions."""
        shares = dict(rates)
        for group in self.setting.proportions:
            growth = add(*[rates[name] for name in group]) / add(*map(symbol, group))
            for name in self._scaled_with(group, rates):
                shares[name] = rates[name] - growth * symbol(name)
        return shares

    def _scaled_with(self, group: list[str], rates: dict[str, Expr]) -> Sequence[str]:
        """The population, and its reservoirs too if their rates feel its size and not only its shares."""
        members = set(group)
        others = [rates[name] for name in self.states if name not in members]
        if not others or len(self.setting.proportions) > 1:
            return group
        points = np.tile(self.point(dict(zip(self.states, np.linspace(1, 2, len(self.states))))), (2, 1))
        points[1, [name in members for name in self.names]] *= 2
        (before, after), gross = self.evaluator(others).with_gross(points)
        return self.states if (abs(after - before) > 1e-12 * gross[0]).any() else group

    @cached_property
    def is_small(self) -> bool:
        """Whether Jacobians are formed."""
        return len(self.states) <= _MAX_DENSE and len(self.states) * self.rates.size <= _MAX_WORK

    def nudged(self, point: Array) -> Array:
        """The point, and two on opposite sides of it. What holds at all three is no accident of rounding."""
        shift = np.zeros(len(point))
        shift[self.every] = _NUDGE * scattered(len(self.states))
        return point * (1 + np.outer([0, 1, -1], shift))

    def from_above(self, point: Array) -> Array:
        """Three nudged points with a little in each empty compartment, less each time and in other proportions.

        In the first, the uninfected compartments that are empty stay so, since a few cases need not fill them.
        """
        state = point[self.every]
        least = max(state[state > 0].min(initial=state.max() or 1.0), 1e-100)
        few = least * _FEW[:, None] * (0.5 + scattered(3, len(state)))
        few[0, self.well] = 0
        points = self.nudged(point)
        points[:, self.every] = np.where(state == 0, few, points[:, self.every])
        return points

    def clear_signs(self, evaluator: Evaluator, points: Array) -> tuple[Array, Array]:
        """The outputs at each point, and their signs; 0 for one that rounding or a nudge could change."""
        around = np.array([self.nudged(point) for point in points])
        values, gross = evaluator.with_gross(around)
        # A numeric root may have 0 for a compartment that is tiny beside the others.
        floor = CLEAR * gross + 1e-11 * np.nan_to_num(gross).max(axis=-1, keepdims=True, initial=0)
        return values[:, 0], (values > floor).all(axis=1).astype(int) - (values < -floor).all(axis=1)

    @cached_property
    def levels(self) -> Levels:
        return Levels(self, [(law, self.setting.total(law)) for law in self.setting.laws])

    @cached_property
    def region(self) -> Evaluator:
        """Non-negative inside the declared region."""
        return self.evaluator([each.slack for each in self.setting.region])


class Levels:
    """Conserved totals L x = T, kept by adding to the rates a pull of -c G (L x - T), where L G = 1.

    The roots are then the equilibria with these totals, and the eigenvalues are those within the level set, and -c.
    """

    def __init__(self, dynamics: Dynamics, totals: Sequence[tuple[Mapping[str, Fraction], Expr]]) -> None:
        self.weights = np.array([[float(law.get(name, 0)) for name in dynamics.states] for law, _ in totals])
        self.weights = self.weights.reshape(len(totals), len(dynamics.states))
        # The pull falls on the uninfected where it can, since its rounding would swamp the rates of a few cases.
        burden = np.where(np.isin(dynamics.every, dynamics.sick), 1e-5, 1.0)
        self.inverse = burden[:, None] * np.linalg.pinv(self.weights * burden) if totals else self.weights.T
        self.totals = dynamics.evaluator([total for _, total in totals])
        self._every = dynamics.every

    def gaps(self, points: Array) -> Array:
        """L x - T at each point."""
        return points[:, self._every] @ self.weights.T - self.totals(points)

    def kept_at(self, points: Array) -> Array:
        """Whether each point has the totals, to within rounding."""
        gross = abs(points[:, self._every]) @ abs(self.weights.T)
        return np.asarray((abs(self.gaps(points)) <= 1e-9 * gross).all(axis=1))

    def pull(self, jacobians: Array) -> Array:
        """c for each Jacobian: of the size of its own rates, so that it spoils no scale."""
        fastest = abs(np.diagonal(jacobians, axis1=1, axis2=2)).max(axis=1)
        return np.where(fastest > 0, fastest, 1.0)

    def within(self, jacobians: Array) -> Array:
        """The Jacobians with the pull added."""
        return jacobians - self.pull(jacobians)[:, None, None] * (self.inverse @ self.weights)

    def scaled_onto(self, points: Array) -> Array:
        """The points moved onto the totals, by scaling the members of each in turn. It may fail: see `kept_at`."""
        points, totals = points.copy(), self.totals(points)
        for _ in range(4):
            for weights, total in zip(self.weights, totals.T):
                if weights.min() >= 0:
                    points[:, np.flatnonzero(weights)] *= (total / (points[:, self._every] @ weights))[:, None]
        return points


def scattered(*shape: int) -> Array:
    """Numbers strewn over [0, 1), the same at every call: the fractional parts of k^2 times the golden ratio."""
    count = np.arange(1, np.prod(shape) + 1, dtype=float).reshape(shape)
    return (count**2 * 0.6180339887498949) % 1
