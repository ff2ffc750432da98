"""Finding a linear system that the infected cannot outgrow, with the bounds on the uninfected that it needs.

The infected block of the Jacobian, with nobody infected, still depends on the uninfected. Each guess at the majorant
replaces those by the most that they can be.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from ....algebra.calculus import Substitution, derivative, substitute
from ....algebra.expression import ZERO, Expr, add, symbol
from ....algebra.graphs import reachable
from ....algebra.linear import solve, transpose
from ....checker import Rejected
from ....checker.bounds import Bound
from ....checker.method import Goal
from ....checker.methods.extinction import Extinction, is_perron_vector
from ....checker.next_generation import power_of_r0, splitting
from ....compiler.system import jacobian
from ..case import Case
from ..coordinates import eliminating, eliminations
from ..crowding import crowded_bounds, life_stages
from ..populations import bounded_region, follows_from, logistic_bounds, needed, untouched_apart
from ..search import Search

Rows = list[list[Expr]]
_MAX_VERTICES = 32
"""How many ways of putting each population into one compartment are compared, for each entry."""
_MAX_WEIGHT_TERMS = 60
"""Longer weights of a Lyapunov function are not worth printing."""
_WEIGHT_WORK = 50_000
"""The allowance for those weights, which the proof can do without."""
_STAGE_WORK = 100_000
"""The allowance for the ceilings on one population's life stages."""


class _Guess(NamedTuple):
    majorant: Rows
    bounds: tuple[Bound, ...]
    """These introduce the names in the majorant."""
    vectors: Bound | None = None


def candidates(search: Search, goal: Goal) -> Iterator[Extinction]:
    case, context = search.case, search.case.context
    well_posed = search.prove("well_posed").certificate
    bounds = search.once(bounded_region).bounds
    sharp = splitting(context).whole
    slopes = jacobian([case.system.rhs[name] for name in context.infected], context.infected)
    general = [[context.healthy(entry) for entry in row] for row in slopes]
    weights = _perron_weights(case)
    exact = eliminations(case, [bound for bound in bounds if bound.exact])
    options = [_at_ceilings(case, general, replaced, bounds) for replaced in ([{}, exact] if exact else [{}])]
    options += [_at_vertices(case, general, bounds), _at_joint_ceilings(case, general, bounds)]
    if search.deep or any(bound.kind == "crowded" for bound in bounds):
        options.append(_with_life_stages(case, general, bounds))
    options.append(_with_logistic_vectors(case, general, bounds))
    for majorant, known, vectors in itertools.chain(*options):
        every = (*known, vectors) if vectors else known
        limits = Substitution({name: limit for bound in every for name, limit in bound.limits.items()})
        with suppress(ZeroDivisionError):
            is_sharp = [[case.field(limits(entry)) for entry in row] for row in majorant] == sharp
            used = needed(known, {name for row in majorant for entry in row for name in entry.symbols})
            yield Extinction(well_posed, used, tuple(map(tuple, majorant)), weights if is_sharp else {}, vectors)


def _perron_weights(case: Case) -> dict[str, Expr]:
    """Where F has rank one, any of its rows times V^-1."""
    with suppress(Rejected), case.context.effort(_WEIGHT_WORK):
        new, moves, _ = splitting(case.context)
        rows = [row for row in new if any(row)]
        if len(rows) == 1 and power_of_r0(case.context):
            weights = solve(transpose(moves), rows[0])
            if all(w.size <= _MAX_WEIGHT_TERMS and case.signs.non_negative(w) for w in weights):
                named = dict(zip(case.context.infected, map(case.tidy, weights)))
                return named if is_perron_vector(case.context, named) else {}
    return {}


def _simplified(case: Case, rows: Rows, *steps: Mapping[str, Expr]) -> Rows:
    """The rows after each substitution in turn."""
    for step in map(Substitution, steps):
        rows = [[step(entry) for entry in row] for row in rows]
    return [[_cancelled(case, entry) for entry in row] for row in rows]


def _cancelled(case: Case, entry: Expr) -> Expr:
    """The entry without the names that cancel in it. If none does, it keeps the user's form."""
    value = case.field(entry)
    return entry if value.symbols == entry.symbols else case.tidy(value)


def _at_ceilings(
    case: Case, general: Rows, replaced: Mapping[str, Expr], bounds: tuple[Bound, ...]
) -> Iterator[_Guess]:
    """Each uninfected compartment at its disease-free value, which must be shown to be its ceiling."""
    state = case.disease_free or {}
    empty = {name: ZERO for name, value in state.items() if value is ZERO}
    try:
        rows = _simplified(case, general, replaced, empty)
    except ZeroDivisionError:
        return
    wanted = [name for name in case.states if any(name in entry.symbols for row in rows for entry in row)]
    ceilings = {
        member: symbol(name)
        for bound in bounds
        for name, total in bound.totals.items()
        for member in wanted
        if member in total.symbols and case.field(state[member]) == case.field(bound.limits[name])
    }
    if len(ceilings) == len(wanted):
        yield _Guess(_simplified(case, rows, ceilings), bounds)
    # Seek new bounds: first for the compartments that have no ceiling yet, and then for all.
    unbounded = tuple(name for name in wanted if name not in ceilings)
    for chosen in filter(None, dict.fromkeys([unbounded, tuple(wanted)])):
        for bound in own_ceilings(case, chosen, bounds):
            own = {total.name: symbol(name) for name, total in bound.totals.items() if total.name in chosen}
            yield _Guess(_simplified(case, rows, ceilings | own), (*bounds, bound))


def own_ceilings(case: Case, wanted: Sequence[str], bounds: Sequence[Bound]) -> list[Bound]:
    """A bound that keeps each of these compartments at or below its disease-free value in the end, or none."""
    guesses = itertools.chain(_cooperative(case, wanted, bounds), _self_limiting(case, wanted))
    return list(itertools.islice((bound for bound in guesses if follows_from(case, bounds, bound)), 1))


def _at_joint_ceilings(case: Case, general: Rows, bounds: tuple[Bound, ...]) -> Iterator[_Guess]:
    """For susceptibles of several kinds, which need not each stay below its disease-free value.

    S + s V is (1 - s) S + s (S + V), so ceilings on S and on the total will do. And if infection never touches V, as
    with a perfect vaccine at birth, then V has a limit and the others have a total of their own.
    """
    state = case.disease_free or {}
    occupied = {name for name in case.context.uninfected if state[name] is not ZERO}
    mixed = [bound for bound in bounds if any(len(total.symbols & occupied) > 1 for total in bound.totals.values())]
    if not mixed:
        return
    for bound in mixed:
        for name, total in bound.totals.items():
            for member in sorted(total.symbols & occupied):
                yield from _at_ceilings(case, general, eliminating(total, name, member), bounds)
    apart = untouched_apart(case)
    if apart:
        yield from _at_vertices(case, general, apart)


def _with_life_stages(case: Case, general: Rows, bounds: tuple[Bound, ...]) -> Iterator[_Guess]:
    """For vectors whose larvae compete, so that the adults end at or below their disease-free number."""
    staged: list[Bound] = []
    for members in case.system.populations:
        with suppress(Rejected), case.context.effort(_STAGE_WORK):
            staged += [bound for bound in life_stages(case, members) if follows_from(case, (), bound)]
    if staged:
        exact = eliminations(case, [bound for bound in bounds if bound.exact])
        for replaced in ({}, exact):
            yield from _at_ceilings(case, general, replaced, (*bounds, *staged))


def _with_logistic_vectors(case: Case, general: Rows, bounds: tuple[Bound, ...]) -> Iterator[_Guess]:
    """Where crowding kills infected vectors too, a ceiling on their number will not do: it must tend to its limit."""
    for members in case.system.populations if len(case.system.populations) > 1 else ():
        total = add(*map(symbol, members))
        for vectors in logistic_bounds(case, total, case.name(f"N_{members[0]}", total)):
            others = tuple(b for b in bounds if all(each.symbols.isdisjoint(members) for each in b.totals.values()))
            for guess in _at_vertices(case, general, (*others, vectors)):
                yield _Guess(guess.majorant, others, vectors)


def _self_limiting(case: Case, wanted: Sequence[str]) -> Iterator[Bound]:
    """For one compartment whose own growth slows as it rises, as with target cells that divide."""
    if len(wanted) == 1:
        yield from crowded_bounds(case, symbol(wanted[0]), case.name(f"{wanted[0]}_max"))


def _cooperative(case: Case, wanted: Sequence[str], bounds: Sequence[Bound]) -> Iterator[Bound]:
    """Bounds from the infection-free equations of these compartments and of those that feed them.

    An equation that is not linear is replaced by its tangent at the disease-free state.
    """
    context, state = case.context, case.disease_free or {}
    for replaced in ({}, eliminations(case, bounds)):
        fill = Substitution(replaced)
        rates = {n: _cancelled(case, context.healthy(fill(case.system.rhs[n]))) for n in context.uninfected}
        donors = {n: [m for m in rates if m in rate.symbols and state[m] is not ZERO] for n, rate in rates.items()}
        members = [name for name in rates if name in reachable(donors, wanted)]
        names = {member: case.name(f"{member}_max") for member in members}
        rename = Substitution({name: symbol(names[name]) if name in names else ZERO for name in rates})
        limits = {names[member]: state[member] for member in members}
        linear, squares = {}, {}
        for member, name in names.items():
            linear[name] = rate = rename(rates[member])
            slopes = {other: derivative(rate, other) for other in limits}
            if any(not case.field(slope).symbols.isdisjoint(limits) for slope in slopes.values()):
                tangent = [substitute(slope, limits) * (symbol(n) - limits[n]) for n, slope in slopes.items()]
                linear[name] = case.tidy.expr(add(*tangent))
                squares[name] = case.tidy.expr(linear[name] - rate)
        yield Bound("upper", {name: symbol(member) for member, name in names.items()}, limits, linear, squares)


def _at_vertices(case: Case, general: Rows, bounds: tuple[Bound, ...]) -> Iterator[_Guess]:
    """Each entry with every population wholly in the compartment that makes it largest."""
    totals = [(name, total) for bound in bounds for name, total in bound.totals.items()]
    sizes = {name: case.typical.get(limit) for bound in bounds for name, limit in bound.limits.items()}
    point = case.typical.extended({name: size for name, size in sizes.items() if size is not None})

    def largest(entry: Expr) -> Expr:
        present = [name for name in case.context.uninfected if name in entry.symbols]
        choices = [
            [(member, symbol(name) / derivative(total, member)) for member in present if member in total.symbols]
            for name, total in totals
        ]
        options = []
        for vertex in itertools.islice(itertools.product(*filter(None, choices)), _MAX_VERTICES):
            with suppress(ZeroDivisionError):
                options.append(substitute(entry, dict.fromkeys(present, ZERO) | dict(vertex)))
        return max(options, key=lambda option: point.get(option) or 0, default=entry)

    yield _Guess(_simplified(case, [[largest(entry) for entry in row] for row in general]), bounds)
