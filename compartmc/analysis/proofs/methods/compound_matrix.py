"""Finding a three-dimensional core, and the weights from which a norm for its areas may be built."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

from ....algebra.expression import Expr, number, symbol
from ....algebra.graphs import reachable
from ....algebra.linear import Matrix, submatrix
from ....checker import Rejected
from ....checker.bounds import Bound
from ....checker.method import Goal
from ....checker.methods.compound_matrix import CompoundMatrix, Uniqueness, require_floor
from ....checker.methods.persistence import Persistence, transmission_cycles
from ....checker.second_compound import DIMENSION, AtLimits, second_compound
from ..case import Case
from ..search import Search
from . import equilibria, force_equation, monotone_balance

_MOST_STATES = 8
_MOST_ELIMINATIONS = 6
"""How many choices of one member from each total are tried."""
_RATIOS = tuple(Fraction(2) ** k * step for k in range(-4, 4) for step in (1, Fraction(3, 2)))
"""At given values, the weights include E + k I for each of these k."""
_WORK = 3_000_000


def candidates(search: Search, goal: Goal) -> Iterator[CompoundMatrix]:
    case = search.case
    if not search.deep or not DIMENSION <= len(case.states) <= _MOST_STATES:
        return
    for persistence in search.proof_by(Persistence, "persistence"):
        with case.context.effort(_WORK):
            found = next(_with_norm(search, persistence), None)
        if found:
            yield found


def _with_norm(search: Search, persistence: Persistence) -> Iterator[CompoundMatrix]:
    from ..area_norms import shrinking_norm  # NumPy is loaded only for a deep search

    case, bounds = search.case, persistence.region.bounds
    for eliminated in itertools.islice(_eliminations(case, bounds), _MOST_ELIMINATIONS):
        states = AtLimits(case.context, bounds, eliminated)
        core = _core(states)
        if len(core) == DIMENSION:
            search.progress("a norm in which the flow shrinks areas")
            jacobian = submatrix(states.jacobian, [states.names.index(name) for name in core])
            floors = _floors(states, jacobian)
            states.raise_floors(floors)
            sides = shrinking_norm(states, second_compound(jacobian), _weights(case, core))
            if sides:
                yield CompoundMatrix(persistence, _uniqueness(search), eliminated, core, sides, floors)
            return


def _eliminations(case: Case, bounds: Sequence[Bound]) -> Iterator[dict[str, str]]:
    """One uninfected member of each of some exact totals that do not overlap, the last member first."""
    members: dict[str, list[str]] = {}
    used: set[str] = set()
    for name, total in (item for bound in bounds if bound.exact for item in bound.totals.items()):
        inside = total.symbols.intersection(case.states)
        uninfected = [member for member in reversed(case.context.uninfected) if member in inside]
        if uninfected and used.isdisjoint(inside):
            members[name] = uninfected
            used |= inside
    for chosen in itertools.product(*members.values()):
        yield dict(zip(members, chosen))


def _core(states: AtLimits) -> tuple[str, ...]:
    """The cycles of transmission, with every compartment that their rates depend on."""
    names = states.names
    uses = {
        name: [other for other, entry in zip(names, row) if states.on_totals(entry)]
        for name, row in zip(names, states.jacobian)
    }
    core = reachable(uses, [name for cycle in transmission_cycles(states.context) for name in cycle])
    return tuple(name for name in names if name in core)


def _weights(case: Case, core: Sequence[str]) -> list[Expr]:
    """Single compartments, infected first, and then sums of two infected ones."""
    infected = [symbol(name) for name in core if name in case.context.infected]
    ratios = (Fraction(1),) if case.values is None else _RATIOS
    sums = [one + number(k) * other for one, other in itertools.combinations(infected, 2) for k in ratios]
    return [*infected, *(symbol(name) for name in core if name in case.context.uninfected), *sums]


def _floors(states: AtLimits, jacobian: Matrix) -> dict[str, Expr]:
    """Where an entry such as beta S - gamma changes sign, if the compartment is shown to end above that level."""
    context, found = states.context, {}
    for entry in (entry for row in jacobian for entry in row):
        names = sorted(entry.symbols.intersection(context.states))
        if len(names) == 1 and entry.degree(symbol(names[0])) == 1:
            rest, slope = entry.coefficients(symbol(names[0]))
            with suppress(Rejected):
                require_floor(states, names[0], (-rest / slope).expr)
                found[names[0]] = (-rest / slope).expr
    return found


def _uniqueness(search: Search) -> Uniqueness:
    """A proof of a kind that the certificate can hold. The search for any kind would lead back to this method."""
    goal = Goal("endemic_unique", "proved")
    for method in (force_equation, monotone_balance, equilibria):
        with suppress(Rejected):
            return search.case.first(method.candidates(search, goal)).certificate
    raise Rejected("the endemic equilibrium is not shown to be unique")
