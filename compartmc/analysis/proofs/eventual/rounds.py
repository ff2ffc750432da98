"""What to bound, and in what order: ceilings on the populations, floors on the denominators, then each compartment.

Each round starts from the bounds of the last, as in the method of fluctuations: a ceiling on infection gives a floor on
the population, which lowers the ceiling on infection.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction

import numpy as np

from ....algebra.expression import symbol
from ....algebra.rational import Ratio
from ....checker import Rejected
from ....checker.eventual import Chain
from ....checker.eventual.chain import linear_form, rate_of
from ....checker.eventual.premises import premises
from ....checker.eventual.supposition import EVERY_SOLUTION, Supposition, size_of
from ..case import Case
from .coordinates import degree, short
from .polyhedron import Polyhedron
from .scales import rates_of_approach, resting_state
from .slacks import chain_of, with_ancestors

_ALGEBRA = 200_000_000
"""The allowance for a search's exact algebra. The allowance for its programmes is what ends it."""
_WORK = 60_000_000
"""The allowance for the programmes of `eventual_bounds`."""
_ROUNDS = 2
_TANGENT_POINTS = (Fraction(1), Fraction(1, 2), Fraction(2), Fraction(8))
"""Where crowding is compared with its tangent, as multiples of the resting size."""


@contextmanager
def searching(case: Case) -> Iterator[None]:
    """Give a search its allowance, and turn a failure of floating point into Rejected."""
    try:
        with case.context.effort(_ALGEBRA), np.errstate(all="ignore"):
            yield
    except (OverflowError, np.linalg.LinAlgError):
        raise Rejected("the values span too many orders of magnitude for a search in floating point") from None


def eventual_bounds(case: Case) -> Chain:
    """Ceilings and floors on the populations, the denominators and the compartments, as far as they are found.

    The case must be at given values. Raises Rejected if its rates are of a kind that the checker refuses.
    """
    with searching(case):
        polyhedron = enclosed(case, _WORK)
        for _ in range(_ROUNDS):
            if not tighten(polyhedron):
                break
        return chain_of(with_ancestors([*polyhedron.enclosing, *polyhedron.slacks]))


def enclosed(case: Case, work: int, supposed: Supposition = EVERY_SOLUTION) -> Polyhedron:
    """A polyhedron with a ceiling on each compartment for which one is found."""
    polyhedron = Polyhedron(case, work, supposed)
    _admit_squares(polyhedron)
    polyhedron.enclosing = list(polyhedron.slacks)
    for freely in (False, True):
        growing = True
        while growing:
            found = [_enclose(polyhedron, members, freely) for members in populations(case)]
            growing = any(found)
    _enclose(polyhedron, case.states, freely=True)
    return polyhedron


def populations(case: Case) -> list[tuple[str, ...]]:
    return [tuple(members) for members in case.system.populations]


def _total(polyhedron: Polyhedron, names: Sequence[str]) -> Ratio:
    return size_of(polyhedron.context, tuple(names))


def self_renewing(case: Case) -> list[tuple[str, ...]]:
    """The populations that grow but have no immigration, and that may be empty because they are not denominators."""
    found, divisors = [], [set(divisor.atoms) for divisor in denominators(case)]
    for members in populations(case):
        size = size_of(case.context, members)
        change = rate_of(case.context, size)
        closed = all(any(atom in size.atoms for atom, _ in monomial) for _, monomial in change.terms())
        if closed and len(change.signs()) == 2 and not any(divisor <= set(size.atoms) for divisor in divisors):
            found.append(members)
    return found


def _enclose(polyhedron: Polyhedron, members: tuple[str, ...], freely: bool) -> bool:
    """Seek a ceiling on a population that has none: on its plain total, or `freely` through any weighted one."""
    case, total = polyhedron.case, _total(polyhedron, members)
    if polyhedron.ceilings().keys() >= set(members):
        return False
    if freely:
        rates = rates_of_approach(case, case.states)
        found = polyhedron.bound_through(total, case.states, [rates[0] / 10, rates[0] / 2, *rates])
    else:
        found = polyhedron.bound_directly(total)
    if found:
        polyhedron.enclosing = list(polyhedron.slacks)
    if not polyhedron.ceilings().keys() >= set(members) and polyhedron.state_ceiling(total):
        polyhedron.enclosing = list(polyhedron.slacks)
    return polyhedron.ceilings().keys() >= set(members)


def _admit_squares(polyhedron: Polyhedron) -> None:
    """Where a total or a compartment is crowded, as in logistic growth, let the identities use (total - size)^2."""
    case, rest = polyhedron.case, resting_state(polyhedron.case).values
    for names in dict.fromkeys([*populations(case), *((name,) for name in case.states)]):
        total = _total(polyhedron, names)
        change = rate_of(case.context, total)
        if all(change.degree(symbol(name)) >= 2 + (name in change.denominator.symbols) for name in names):
            size = sum(rest[name] for name in names) or polyhedron.coordinates.size(total)
            for multiple in _TANGENT_POINTS:
                polyhedron.products.add_square(total - short(float(size), 9) * multiple)


def denominators(case: Case) -> list[Ratio]:
    """The linear factors of the rates' denominators that can vanish, such as a population."""
    found = []
    for factor, _ in premises(case.context).denominator.factor()[1]:
        form = linear_form(case.context, factor)
        if form and not form.constant and len(factor.signs()) == 1:
            found.append(factor if True in factor.signs() else -factor)
    return found


def floor_totals(polyhedron: Polyhedron) -> bool:
    """Seek a floor on each population and each denominator. Says whether the polyhedron has shrunk."""
    case = polyhedron.case
    divisors = denominators(case)
    totals = [_total(polyhedron, members) for members in populations(case)]
    found = [polyhedron.bound_directly(-total) for total in dict.fromkeys([*totals, *divisors])]
    crowded = [divisor for divisor in divisors if degree(rate_of(case.context, divisor)) > 1]
    crowded += [_total(polyhedron, members) for members in polyhedron.supposed.present]
    return any(found + [polyhedron.bound_directly(-divisor, per_head=True) for divisor in crowded])


def tighten(polyhedron: Polyhedron) -> bool:
    """One round over the totals and the compartments. Says whether the polyhedron has shrunk."""
    case = polyhedron.case
    found = [floor_totals(polyhedron)]
    for members in populations(case):
        rates, total = rates_of_approach(case, members), _total(polyhedron, members)
        found.append(polyhedron.bound_through(-total, members, rates[:1]))
        found.append(polyhedron.bound_directly(total))
        infected = [name for name in members if name in case.context.infected]
        if infected:
            found.append(polyhedron.bound_through(_total(polyhedron, infected), members, rates))
    for name in case.states:
        found += [polyhedron.bound_directly(polyhedron.variable(name) * sign) for sign in (1, -1)]
    polyhedron.drop_implied()
    return any(found)
