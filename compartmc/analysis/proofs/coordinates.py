"""Changing coordinates by means of the bounded totals, and reducing a model to its limit system."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...algebra.calculus import Substitution, derivative, substitute
from ...algebra.expression import ZERO, Expr, add, symbol, walk
from ...algebra.graphs import reachable
from ...checker.bounds import Bound
from ...checker.methods.limit_system import Reduction
from ...checker.methods.region import Region
from ...checker.methods.well_posed import WellPosed
from ...compiler.infection.infected import cycles
from ...compiler.terms import expand
from .case import Case
from .populations import bounded_region
from .search import Search


def eliminating(total: Expr, name: str, member: str) -> dict[str, Expr]:
    """The member in terms of the total's name and its other members."""
    weight = derivative(total, member)
    return {member: add(symbol(name) / weight, *[-term / weight for term in total.terms if member not in term.symbols])}


def eliminations(case: Case, bounds: Sequence[Bound], susceptible_first: bool = False) -> dict[str, Expr]:
    """For each of these totals, one uninfected member replaced: by default the last that infection does not use."""
    found: dict[str, Expr] = {}
    used: set[str] = set()
    for name, total in (item for bound in bounds for item in bound.totals.items()):
        members = [member for member in case.context.uninfected if member in total.symbols]
        members.sort(key=lambda member: member not in case.setting.susceptible)
        if members and used.isdisjoint(total.symbols):
            found |= eliminating(total, name, members[0 if susceptible_first else -1])
            used |= total.symbols
    return found


def sums_as_totals(case: Case, exact: Sequence[Bound]) -> dict[Expr, Expr]:
    """Each sum in the rates that holds one of these totals, as S + I + R may, rewritten with the total's name."""
    totals = {case.field(total): symbol(name) for bound in exact for name, total in bound.totals.items()}
    states, rewritten = set(case.states), {}
    for node in walk(case.system.rhs.values()):
        if node.op == "+":
            people = [term for term in node.args if term.symbols and term.symbols <= states]
            total = totals.get(case.field(add(*people)))
            if total:
                rewritten[node] = add(total, *[term for term in node.args if term not in people])
    return rewritten


class LimitSystem:
    """A bounded model with its exact totals at their limits. Raises Rejected unless boundedness is proved."""

    def __init__(self, search: Search) -> None:
        self.case = search.case
        search.prove("boundedness")
        self.region: Region = search.once(bounded_region)
        self._well_posed: WellPosed = search.prove("well_posed").certificate
        self.exact = [bound for bound in self.region.bounds if bound.exact]
        self.at_limits = Substitution({name: limit for bound in self.exact for name, limit in bound.limits.items()})
        self._sums = sums_as_totals(self.case, self.exact)

    def reduction(self, replaced: Mapping[str, Expr], added: Mapping[str, Expr]) -> Reduction:
        """In these coordinates: the compartments that are not `replaced`, and the `added` totals."""
        case, fill = self.case, Substitution(replaced)
        forms = {**{name: symbol(name) for name in case.states}, **added}
        coordinates = {name: form for name, form in forms.items() if name not in replaced}
        rates = {}
        for name, form in coordinates.items():
            terms = expand(substitute(case.context.along(form), self._sums), set(case.states))
            rate = add(*[coefficient * fill(shape) for coefficient, shape in terms])
            cancels = case.field(rate).symbols & coordinates.keys() != rate.symbols & coordinates.keys()
            rates[name] = case.tidy(case.field(rate)) if cancels else rate
        return Reduction(self._well_posed, self.region, coordinates, rates, self._core(rates))

    def _core(self, rates: Mapping[str, Expr]) -> tuple[str, ...]:
        """The cycles of transmission, with every coordinate that their rates depend on, directly or not."""
        uses = {name: rate.symbols & rates.keys() for name, rate in rates.items()}
        new = self.case.context.problem.new
        groups = [group for group in cycles(self.case.system, new) if any(new[name] is not ZERO for name in group)]
        core = reachable(uses, [name for group in groups for name in group])
        return tuple(name for name in rates if name in core)
