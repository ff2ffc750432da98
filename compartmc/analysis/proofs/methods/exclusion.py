"""Proposing a Volterra function for a stable equilibrium that lacks some strains, at given values.

The ratio argument is for a claim outside the table of theorems, and `strains/ratio_search.py` proposes it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from fractions import Fraction

from ....algebra.graphs import connected_components, reachable
from ....algebra.linear import null_space
from ....checker import Context, Rejected
from ....checker.method import Goal
from ....checker.methods.exclusion import Exclusion
from ....checker.methods.well_posed import WellPosed
from ....checker.monomials import Powers
from ....checker.takeover import Takeover, Terms, polynomial_rates, slope_of_term
from ..search import Search


def candidates(search: Search, goal: Goal) -> Iterator[Exclusion]:
    """Nothing is offered, and no reason is given, unless some endemic state lacks an infected compartment."""
    context = search.case.context
    if search.equilibria is None or goal.theorem != "endemic_global":
        return
    for state in search.equilibria().states:
        takeover = None
        if not all(state[name] for name in context.infected):
            with suppress(Rejected):
                takeover = _takeover(context, state)
        if takeover:
            yield from (Exclusion(each, takeover=takeover) for each in search.proof_by(WellPosed, "well_posed"))


def _takeover(context: Context, state: Mapping[str, Fraction]) -> Takeover | None:
    """Each total eliminates its last uninfected compartment, which is that of the recovered in most models."""
    levels = context.problem.levels
    eliminated = tuple(
        max(weights, key=lambda x: (x in context.uninfected, context.states.index(x))) for weights, _ in levels
    )
    rates = polynomial_rates(context, eliminated)
    felt = {name: [other for powers in rate for other, _ in powers] for name, rate in rates.items()}
    acting = reachable(felt, [name for name in context.infected if name in rates])
    core = {name: state[name] for name in rates if name in acting and (state[name] or name in context.infected)}
    if acting != core.keys():
        return None
    transmitting = {name for rate in rates.values() for p in rate if len(p) > 1 for name, _ in p}
    core = {name: size for name, size in core.items() if name in reachable(felt, transmitting)}
    weights = _weights(context, {name: rates[name] for name in core}, core)
    return Takeover(core, weights, eliminated) if weights else None


def _weights(context: Context, rates: Mapping[str, Terms], state: Mapping[str, Fraction]) -> dict[str, Fraction] | None:
    """The weights that cancel each monomial that holds infection and no negative power.

    An absent compartment alone is not cancelled. Its coefficient is one more unknown, the same for all of one strain.
    """
    empty = [name for name in state if not state[name]]
    linked = {name: [other for powers in rates[name] for other, _ in powers if other in empty] for name in empty}
    rows: dict[Powers, dict[str, Fraction]] = defaultdict(dict)
    for name, rate in rates.items():
        for powers, c in slope_of_term(name, rate, state).items():
            if all(k > 0 for _, k in powers) and any(other in context.infected for other, _ in powers):
                rows[powers][name] = c
    margins = {f"margin {k}": strain for k, strain in enumerate(connected_components(linked))}
    for margin, strain in margins.items():
        for name in strain:
            rows[frozenset([(name, 1)])][margin] = Fraction(1)
    basis = null_space(rows.values(), [*state, *margins])
    found = {name: sum((each.get(name, Fraction(0)) for each in basis), Fraction(0)) for name in (*state, *margins)}
    return {name: found[name] for name in state} if found and min(found.values()) > 0 else None
