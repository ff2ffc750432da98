"""Reading the routes of infection off the equations, and building Korobeinikov's function on them.

A "route" is all the terms of a compartment's rate that hold both that compartment and one same set of the infected.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from ...algebra.calculus import Substitution, derivative, substitute
from ...algebra.expression import ONE, ZERO, Expr, add, symbol
from ...checker.context import require
from ...checker.methods.integral_function import Incidence, IntegralFunction, NamedRates, mass_action_rates
from ...compiler.terms import expand
from .case import Case
from .flow_weights import balancing_weights, collected

Terms = list[tuple[Expr, Expr]]
"""A sum, as each term's coefficient and shape."""


def integral_function(case: Case, rates: Mapping[str, Expr]) -> IntegralFunction:
    """The function for these rates, in which every other name is a constant. Raises Rejected if they do not suit."""
    system = _Naming(case, rates).named_rates()
    nodes = [name for name in rates if name in case.context.infected] + list(system.loads)
    weights = balancing_weights(case, mass_action_rates(case.context, system), nodes, {*nodes, *system.incidences})
    stars = {name: case.name(f"{name}_star") for name in system.variables}
    return IntegralFunction(system, {name: weights[name] for name in (*rates, *system.loads)}, stars)


class _Naming:
    """Replaces each route that is not mass action by the name of its incidence, in every rate."""

    def __init__(self, case: Case, rates: Mapping[str, Expr]) -> None:
        self.case, self.variables = case, set(rates)
        self.infected = self.variables.intersection(case.context.infected)
        self.healthy = Substitution(dict.fromkeys(self.infected, ZERO))
        self.terms = {name: expand(rate, self.variables) for name, rate in rates.items()}
        self.incidences: dict[str, Incidence] = {}
        self.loads: dict[str, Expr] = {}

    def named_rates(self) -> NamedRates:
        field = self.case.field
        for name in [name for name in self.terms if name not in self.infected]:
            losses = {carriers: self._loss(terms) for carriers, terms in self._routes(name, name).items()}
            proportional = all(name not in field(loss / symbol(name)).symbols for loss in losses.values())
            for carriers, loss in losses.items():
                if not proportional:
                    self._replace(name, carriers, self._incidence(loss, carriers, name))
                elif any(self._bends(loss, carrier) for carrier in carriers):
                    force = substitute(loss, {name: ONE})
                    self._replace(name, carriers, self._incidence(force, carriers, None) * symbol(name))
        crowding = {name: self._take_crowding(name) for name in self.terms if name in self.infected}
        sums = {name: add(*[c * shape for c, shape in terms]) for name, terms in self.terms.items()}
        rates = {name: collected(self.case, rate, self.incidences) for name, rate in sums.items()}
        return NamedRates(rates, self.incidences, self.loads, {n: m for n, m in crowding.items() if m is not ZERO})

    def _take_crowding(self, name: str) -> Expr:
        """Take from an infected compartment's rate what is curved in it alone. The result is that loss, per case."""
        y, names = symbol(name), {*self.variables, *self.incidences}
        curved = [(c, shape) for c, shape in self.terms[name] if shape.symbols & names == {name} and shape is not y]
        self.terms[name] = [term for term in self.terms[name] if term not in curved]
        return add(*[-coefficient * shape / y for coefficient, shape in curved])

    def _bends(self, loss: Expr, carrier: str) -> bool:
        return not self.infected.isdisjoint(self.case.field(derivative(loss, carrier)).symbols)

    def _routes(self, rate: str, susceptible: str) -> dict[frozenset[str], Terms]:
        """The terms of one rate that hold this susceptible compartment, by the infected that they hold."""
        found = defaultdict(list)
        for coefficient, shape in self.terms[rate]:
            if susceptible in shape.symbols and shape.symbols & self.infected:
                found[shape.symbols & self.infected].append((coefficient, shape))
        return found

    def _loss(self, terms: Terms) -> Expr:
        """What a route takes from its compartment, up to a constant factor."""
        shapes = {shape for _, shape in terms}
        if len(shapes) == 1 and self.case.signs.sign(self.case.field(self.healthy(*shapes))) == 0:
            return shapes.pop()
        return add(*[-coefficient * (shape - self.healthy(shape)) for coefficient, shape in terms])

    def _incidence(self, loss: Expr, carriers: frozenset[str], susceptible: str | None) -> Expr:
        """The name of this function of the carriers: that of a multiple of it, if one has been met."""
        case = self.case
        for name in self.incidences:
            if case.context.is_constant(case.field(self._written_out(symbol(name))) / case.field(loss)):
                return symbol(name)
        slopes = {name: case.field(derivative(loss, name)) for name in self.terms if name in carriers}
        first, *others = sorted(slopes, key=lambda name: slopes[name].numerator.expr.size)
        carrier, function = first, loss
        if others:
            shares = {name: slopes[name] / slopes[first] for name in others}
            require(
                all(map(case.context.is_constant, shares.values())), "an incidence has no one total of the infected"
            )
            total = add(symbol(first), *[case.tidy(share) * symbol(name) for name, share in shares.items()])
            carrier = case.name("Y", total)
            self.loads[carrier] = total
            function = substitute(loss, {first: symbol(carrier), **dict.fromkeys(others, ZERO)})
        name = case.name(f"f_{carrier}", function)
        self.incidences[name] = Incidence(function, carrier, susceptible)
        return symbol(name)

    def _written_out(self, expr: Expr) -> Expr:
        return substitute(substitute(expr, {f: each.function for f, each in self.incidences.items()}), self.loads)

    def _replace(self, susceptible: str, carriers: frozenset[str], named: Expr) -> None:
        """In each rate, the route becomes a multiple of `named`, plus its value without infection."""
        case = self.case
        for name, terms in self.terms.items():
            route = self._routes(name, susceptible).get(carriers)
            if route:
                flow = add(*[coefficient * (shape - self.healthy(shape)) for coefficient, shape in route])
                multiple = case.field(flow) / case.field(self._written_out(named))
                require(case.context.is_constant(multiple), "the routes of infection do not match between equations")
                rest = [(coefficient, self.healthy(shape)) for coefficient, shape in route]
                self.terms[name] = [*(term for term in terms if term not in route), *rest, (case.tidy(multiple), named)]
