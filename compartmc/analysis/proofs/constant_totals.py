"""Finding the totals that infection does not disturb, each of which replaces a compartment on the attractor."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ...algebra.calculus import Substitution
from ...algebra.expression import ZERO, Expr, add, symbol
from ...algebra.graphs import connected_components
from ...checker import Rejected
from ...checker.context import total_of
from ...checker.methods.attractor_system import AttractorSystem, Elimination
from .case import Case
from .search import Search


def constant_totals(case: Case) -> dict[str, Expr]:
    """The total that replaces each compartment: that of its patch, a conserved one, or that of its population."""
    context, state = case.context, case.disease_free or {}
    conserved = [total_of(level) for level in context.problem.levels if min(level[0].values()) > 0]
    found: dict[str, Expr] = {}
    for family in (_patches(case), conserved, [_sum(members) for members in case.system.populations]):
        trial = dict(found)
        for total in family:
            taken = frozenset().union(*[other.symbols for other in trial.values()])
            free = [name for name in context.uninfected if name in total.symbols and name not in taken]
            if free and total.symbols.isdisjoint(trial):
                trial[min(free, key=lambda name: state[name] is ZERO)] = total
        found = _self_contained(case, trial)
    return found


def _patches(case: Case) -> list[Expr]:
    """The totals of each patch or group, if people move between those: infection and recovery stay within one."""
    infected, state = set(case.context.infected), case.disease_free or {}
    links: dict[str, list[str]] = {name: [] for name in case.states}
    for flow in case.system.flows:
        ends = [name for name in flow.change if name in links]
        if len(ends) == 2 and len({(name in infected, state[name] is ZERO) for name in ends}) == 2:
            links[ends[0]].append(ends[1])
    groups = connected_components(links)
    homes = [members for members in groups if any(state[name] is not ZERO for name in members)]
    return [_sum(members) for members in homes] if len(groups) > len(case.system.populations) else []


def _sum(names: Sequence[str]) -> Expr:
    return add(*map(symbol, names))


def _self_contained(case: Case, totals: dict[str, Expr]) -> dict[str, Expr]:
    """The most of these totals whose rates depend on those totals alone."""
    while True:
        fill = Substitution({m: symbol(_name(case, m, total)) - (total - symbol(m)) for m, total in totals.items()})
        rates = {member: case.field(fill(case.context.along(total))) for member, total in totals.items()}
        kept = {member: total for member, total in totals.items() if case.context.is_constant(rates[member])}
        if len(kept) == len(totals):
            return kept
        totals = kept


def _name(case: Case, member: str, total: Expr) -> str:
    return case.name("T" if total.symbols.issuperset(case.states) else f"T_{member}", total)


def on_attractor(search: Search, most_infected: int | None = None) -> Iterator[tuple[Elimination, AttractorSystem]]:
    """The elimination and its system, if the checker accepts it and the cycle of infection is not too long."""
    if not search.proves("persistence"):
        return
    case, persistence = search.case, search.prove("persistence")
    if most_infected and len(persistence.evidence.cycles[0]) > most_infected:
        return
    try:
        found = search.once(constant_totals)
        names = {member: _name(case, member, total) for member, total in found.items()}
        totals = {names[member]: total for member, total in found.items()}
        elimination = Elimination(persistence.certificate, totals, {name: member for member, name in names.items()})
        system = case.context.once(AttractorSystem, elimination)
    except Rejected:
        return
    yield elimination, system
