"""Finding a second disease-free state that is stable, though the first is not."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from ....algebra.evaluation import Point, Undefined
from ....algebra.expression import TooLarge
from ....checker.method import Goal
from ....checker.methods.boundary_attractor import BoundaryAttractor
from ...equilibria.balance import Balance, State
from ...equilibria.stability import stability
from ...setting import Setting
from ..case import Case
from ..search import Search

_FEW = (Fraction(1, 10**3), Fraction(1, 10**9))
"""What a positive start has in each compartment that no total determines."""
_WORK = 50_000


def candidates(search: Search, goal: Goal) -> Iterator[BoundaryAttractor]:
    case = search.case
    if case.values and case.threshold and may_have_another(case.setting):
        for state in search.once(_stable_without_infection):
            yield from (BoundaryAttractor(state, start) for start in _positive_starts(case))


def may_have_another(setting: Setting) -> bool:
    """Whether the equations without infection are not linear. Linear ones have no two isolated equilibria."""
    healthy = setting.healthy
    return any(not entry.symbols.isdisjoint(healthy.states) for row in healthy.jacobian for entry in row)


def _stable_without_infection(case: Case) -> list[State]:
    """Those equilibria of the uninfected compartments that look stable in the whole model."""
    setting = case.setting
    constraints = case.threshold.state.constraints if case.threshold else ()
    try:
        with setting.field.budget(_WORK):
            found, _ = Balance.of(setting.healthy, constraints, setting.signs).solve(setting.typical.values)
    except (TooLarge, ZeroDivisionError, Undefined):
        return []
    states = [{name: state.get(name, Fraction(0)) for name in setting.states} for state in found]
    spectra = (stability(setting.system, setting.laws, setting.typical, state, precise=False) for state in states)
    return [state for state, (_, verdict) in zip(states, spectra) if verdict == "stable"]


def _positive_starts(case: Case) -> Iterator[State]:
    """The spec's own start, then a few in each compartment with the rest of each total in its first one."""
    problem, point = case.context.problem, Point(case.values or {})
    yield {name: point.get(value) or Fraction(0) for name, value in problem.start.items()}
    for few in _FEW:
        start = dict.fromkeys(case.states, few)
        for weights, total in problem.levels:
            first, *others = weights
            start[first] = (point.get(total) or 0) - few * sum(weights[name] for name in others)
        yield start
