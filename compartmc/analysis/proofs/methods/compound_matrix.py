"""Finding a three-dimensional core, and the weights from which a norm for its areas may be built."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ....algebra.expression import Expr, number, symbol
from ....algebra.graphs import reachable
from ....algebra.linear import Matrix, submatrix
from ....checker import Rejected
from ....checker.bounds import Bound
from ....checker.method import Goal
from ....checker.methods.compound_matrix import CompoundMatrix, Cone, Uniqueness, checked_cone, require_floor
from ....checker.methods.persistence import Persistence, transmission_cycles
from ....checker.next_generation import splitting
from ....checker.second_compound import DIMENSION, AtLimits, second_compound
from ..case import Case
from ..search import Search
from . import equilibria, force_equation, monotone_balance

_MOST_STATES = 8
_MOST_ELIMINATIONS = 6
"""How many choices of one member from each total are tried."""
_MOST_RATIOS = 3
"""How many ratios of rates are tried as coefficients."""
_WORK = 1_500_000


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
            floors, cones = _floors(states, jacobian), tuple(_cones(states, core))
            states.raise_floors(floors)
            states.cones = [case.field(cone.function) for cone in cones]
            for forms, weights in _vocabularies(case, core):
                sides = shrinking_norm(states, second_compound(jacobian), forms, weights)
                if sides:
                    yield CompoundMatrix(persistence, _uniqueness(search), eliminated, core, sides, floors, cones)
            return


def _eliminations(case: Case, bounds: Sequence[Bound]) -> Iterator[dict[str, str]]:
    """One uninfected member of each of some exact totals that do not overlap, the susceptible last."""
    members: dict[str, list[str]] = {}
    used: set[str] = set()
    for name, total in (item for bound in bounds if bound.exact for item in bound.totals.items()):
        inside = total.symbols.intersection(case.states)
        uninfected = [member for member in reversed(case.context.uninfected) if member in inside]
        uninfected.sort(key=lambda member: member in case.setting.susceptible)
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


def _vocabularies(case: Case, core: Sequence[str]) -> Iterator[tuple[list[tuple[Expr, ...]], list[Expr]]]:
    """Lists of forms and weights: first with whole coefficients, and then with one ratio r of rates as well.

    A factor R in every weight offsets a growth that all compartments share, as proportions do with deaths from disease.
    Waning at the rate delta beside progression at the rate epsilon calls for r = delta/epsilon, with the form
    z1 + r z3 and the weights E + r I and E + (1 + r) I.
    """
    whole = sorted((f for f in itertools.product((1, 0, -1), repeat=DIMENSION) if f > (0, 0, 0)), key=_length)
    forms = [tuple(map(number, form)) for form in whole]
    infected = [symbol(name) for name in core if name in case.context.infected]
    pairs = list(itertools.permutations(infected, 2))
    sums = list(dict.fromkeys(one + other for one, other in pairs))
    yield forms, [*infected, *(symbol(name) for name in core if name in case.context.uninfected), *sums]
    immune = [name for name in case.context.uninfected if name not in case.setting.susceptible]
    for other in immune:
        yield forms, [weight * symbol(other) for weight in (*infected, *sums)]
    for r in itertools.islice(_ratios(case, core), _MOST_RATIOS):
        axes = itertools.permutations(forms[:DIMENSION], 2)
        tilted = [tuple(a + k * b for a, b in zip(one, other)) for one, other in axes for k in (r, -r)]
        yield forms + tilted, [*infected, *(one + k * other for one, other in pairs for k in (r, r + 1))]


def _length(form: Sequence[int]) -> int:
    return sum(map(abs, form))


def _ratios(case: Case, core: Sequence[str]) -> Iterator[Expr]:
    """Each constant rate out of an uninfected compartment, over each one between infected compartments of the core."""
    context = case.context
    rows = zip(context.states, context.jacobian(context.problem.rhs.values(), context.states))
    entries = {(source, target): rate for target, row in rows for source, rate in zip(context.states, row)}
    moves = {ends: rate for ends, rate in entries.items() if context.is_constant(rate) and case.signs.positive(rate)}
    infected = set(core).intersection(context.infected)
    for stage in (ends for ends in moves if infected.issuperset(ends)):
        yield from ((rate / moves[stage]).expr for (source, _), rate in moves.items() if source in context.uninfected)


def _cones(states: AtLimits, core: Sequence[str]) -> Iterator[Cone]:
    """Where E leads to I, the left eigenvector of their block of V that has the eigenvalue of I."""
    context = states.context
    moves = splitting(context).moves
    infected = [k for k, name in enumerate(context.infected) if name in core]
    for i, j in itertools.permutations(infected, 2):
        if moves[j][i]:
            earlier, later = symbol(context.infected[i]), symbol(context.infected[j])
            cone = Cone((-moves[j][i]).expr * earlier + (moves[i][i] - moves[j][j]).expr * later, moves[j][j].expr)
            with suppress(Rejected):
                if not states.signs.non_negative(checked_cone(states, cone)):
                    yield cone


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
