"""The polynomial in the force of infection that papers give for the endemic equilibria.

Each per-head rate that depends on the state gets a name, and each total rate of leaving a compartment a shorthand.
Every unknown but the force on the first susceptible compartment is then eliminated, which covers the second force of a
vector or a reservoir. So the force at each equilibrium with the given compartments occupied is a positive root.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ...algebra.calculus import substitute
from ...algebra.evaluation import Point
from ...algebra.expression import ZERO, Expr, TooLarge, add, number, symbol
from ...algebra.rational import Field, Ratio
from ...algebra.signs import Signs
from ...algebra.tidy import Formula, Shorthands, Tidy
from ...compiler.infection.infected import contagions
from ...compiler.trial_values import random_values
from ..equilibria.balance import Balance, State
from .one_unknown import Reducer
from .states import Endemic

_PLAIN_WORK, _DEEP_WORK = 150_000, 4_000_000
_WRITING_WORK = 300_000
_MOST_FORCES = 6
_MOST_TERMS_EXPANDED = 40
"""A longer factor is not tested for its sign with the shorthands written out."""
_RESIDUAL = Fraction(1, 10**6)
"""At an equilibrium, the terms of the polynomial must cancel to within this share of their size."""


@dataclass(frozen=True)
class EndemicPolynomial:
    """The sum of coefficients[k] * unknown^k is zero at each equilibrium where just the `absent` are empty."""

    unknown: str
    definition: Expr
    """The force of infection, in the compartments."""
    coefficients: tuple[Formula, ...]
    """Constant first."""
    absent: tuple[str, ...]
    changes_sign_at_threshold: bool
    """Whether the constant is shown to have the sign of 1 - R0."""

    def is_root(self, point: Point, state: State) -> bool:
        force = point.extended(state).get(self.definition)
        values = [point.get(each.full) for each in self.coefficients]
        if force is None or None in values:
            return False
        terms = [(value or Fraction(0)) * force**k for k, value in enumerate(values)]
        return abs(sum(terms, Fraction(0))) <= _RESIDUAL * sum((abs(term) for term in terms), Fraction(0))


def endemic_polynomial(endemic: Endemic, faces: Sequence[Sequence[str]], deep: bool) -> EndemicPolynomial | None:
    """The first that is within reach, for states with the compartments of one of the `faces` empty.

    It is kept only if each such equilibrium at the spec's values is a root.
    """
    setting = endemic.setting
    if not setting.symbolic or not endemic.sought or not endemic.threshold:
        return None
    for absent in faces:
        found = _on_face(endemic, tuple(absent), _DEEP_WORK if deep else _PLAIN_WORK)
        states = [state for state in endemic.found.states if {x for x in state if not state[x]} == set(absent)]
        if found and all(found.is_root(setting.typical, state) for state in states):
            return found
    return None


def _on_face(endemic: Endemic, absent: tuple[str, ...], work: int) -> EndemicPolynomial | None:
    """Shorthands keep the algebra small, but can hide a factor. Then the elimination is done again without them."""
    found = None
    with suppress(TooLarge, ZeroDivisionError):
        for abbreviate in (True, False):
            derivation = _Derivation(endemic, absent, work)
            polynomial = derivation.eliminated(abbreviate)
            if polynomial is not None:
                found = derivation, polynomial
                if not derivation.hides_a_factor(polynomial):
                    break
    with suppress(TooLarge, ZeroDivisionError):
        return found[0].written(found[1]) if found else None
    return None


class _Derivation:
    """One elimination, in a field of its own."""

    def __init__(self, endemic: Endemic, absent: tuple[str, ...], work: int) -> None:
        self.endemic, self.setting, self.absent = endemic, endemic.setting, absent
        setting = self.setting
        self.system = setting.system.substituted(dict.fromkeys(absent, ZERO)) if absent else setting.system
        self.field = Field(setting.system.parameters, work)
        self.signs = Signs(self.field, setting.signs.ranges, assumed=setting.signs.assumed)
        self.write = endemic.writer
        self.names = Shorthands(setting.shorthands.taken)
        self.names.values = dict(setting.shorthands.values)
        self.outflows: dict[Expr, Ratio] = {}
        self.unknown = symbol(self._free_name(["lambda", "force"]))
        self.unknowns: list[Expr] = []

    def _free_name(self, wanted: Sequence[str]) -> str:
        options = itertools.chain(wanted, (f"{wanted[-1]}{k}" for k in itertools.count(1)))
        return next(name for name in options if name not in self.names.taken and name not in self.names.values)

    @cached_property
    def force(self) -> Expr:
        """The rate of infection for each member of the first compartment that loses people to it."""
        infected = [name for name in self.setting.infected if name not in self.absent]
        flows = [flow for flow in contagions(self.system, infected) if flow.losers and flow.rate is not ZERO]
        if not flows:
            raise TooLarge("no flow has a force of infection")
        source = min((flow.losers[0] for flow in flows), key=self.system.states.index)
        total = add(*[flow.rate / symbol(source) for flow in flows if flow.losers[0] == source])
        return self.setting.tidy.expr(total)

    def eliminated(self, abbreviate: bool) -> Ratio | None:
        balance = self.endemic.balance_without(self.absent, self.signs)
        if len(balance.forces) > _MOST_FORCES:
            raise TooLarge("there are too many forces of infection")
        others = [*map(symbol, (*balance.states, *balance.forces))]
        self.unknowns = [*others, self.unknown]
        equations = [self.field(equation) for equation in balance.equations]
        equations.append(self.field(self.unknown) - self._force_by_name(balance))
        names = {unknown.name for unknown in others}
        if any(atom.args and atom.symbols & names for equation in equations for atom in equation.atoms):
            raise TooLarge("the equations are not rational in the compartments")
        if abbreviate:
            for k, name in enumerate(balance.states):
                equations[k] = self._with_outflow_named(equations[k], symbol(name))
        return Reducer(self._is_never_zero).reduce(equations, others)

    def _force_by_name(self, balance: Balance) -> Ratio:
        """The force as a multiple of one of the balance's own, if it is one."""
        force = self.field(self.force)
        for name, definition in balance.forces.items():
            multiple = force / self.field(definition)
            if multiple.symbols.isdisjoint(balance.states):
                return multiple * self.field(symbol(name))
        return force

    def _with_outflow_named(self, rate: Ratio, compartment: Expr) -> Ratio:
        """The rate with -(gamma + mu) I as -k1 I."""
        if not set(rate.denominator.atoms).isdisjoint(self.unknowns):
            return rate
        linear = rate.collect(self.unknowns).get(((compartment, 1),))
        outflow = -linear / rate.denominator if linear else None
        if not outflow or outflow.numerator.size < 2 or not self.signs.positive(outflow):
            return rate
        name = self._shorthand(outflow)
        self.outflows[name] = outflow
        return rate + (outflow - self.field(name)) * self.field(compartment)

    def _shorthand(self, outflow: Ratio) -> Expr:
        """The name that R0 gives this sum, or else a new one."""
        for name, value in self.names.values.items():
            if name.startswith("k") and self.field(value) == outflow:
                return symbol(name)
        name = next(f"k{n}" for n in itertools.count(1) if self._free_name([f"k{n}"]) == f"k{n}")
        return self.names.name(name, self.setting.tidy.expr(outflow.expr))

    def _is_never_zero(self, factor: Ratio) -> bool:
        """For parameters in general position."""
        if set(factor.atoms).isdisjoint(self.unknowns):
            return bool(self._generic.get(factor.expr))
        if factor.size > _MOST_TERMS_EXPANDED:
            return len(factor.signs()) == 1 and bool(self.signs.sign(factor, strict=True))
        return any(self.signs.sign(each, strict=True) for each in self._spellings(factor))

    def _spellings(self, factor: Ratio) -> Iterator[Ratio]:
        yield factor
        if not self.outflows.keys().isdisjoint(factor.atoms):
            yield factor.substitute(self.outflows)

    @cached_property
    def _generic(self) -> Point:
        """Seeded values of the parameters, with those of the shorthands."""
        point = Point(random_values(self.setting.spec, 1, 1, self.setting.assumptions))
        return point.extended(
            {name.name: point.get(value.expr) or Fraction(0) for name, value in self.outflows.items()}
        )

    def hides_a_factor(self, polynomial: Ratio) -> bool:
        """Whether it loses a term or gains a factor once the shorthands have the values that they stand for."""
        if not self.outflows:
            return False
        coefficients = polynomial.coefficients(self.unknown)
        values = [self._generic.get(each.expr) for each in coefficients]
        if any(each and not value for each, value in zip(coefficients, values)):
            return True
        numeric = self.field(add(*[number(value or 0) * self.unknown**k for k, value in enumerate(values)]))
        return sum(power for _, power in numeric.factor()[1]) > len(polynomial.factor()[1])

    def written(self, polynomial: Ratio) -> EndemicPolynomial | None:
        """Signed so that the constant is positive below the threshold, or else so that the leading coefficient is."""
        coefficients = polynomial.coefficients(self.unknown)
        if len(coefficients) < 2:
            return None
        side = self._side_of_constant(coefficients[0])
        if (side or self._generic.get(coefficients[-1].expr) or 0) < 0:
            coefficients = [-each for each in coefficients]
        tidy = Tidy(self.field, self._generic)
        with self.field.budget(_WRITING_WORK * len(coefficients) * 10):
            short = [tidy(each) for each in coefficients]
        short[0] = self._with_r0(short[0])
        formulas = tuple(self.names.formula(each) for each in short)
        return EndemicPolynomial(self.unknown.name, self.force, formulas, self.absent, bool(side))

    def _in_parameters(self, expr: Expr) -> Ratio:
        """In the setting's own field."""
        return self.setting.field(substitute(expr, {name.name: self.names.values[name.name] for name in self.outflows}))

    def _side_of_constant(self, constant: Ratio) -> int | None:
        """The sign of the constant divided by 1 - R0, if R0 is one number and that sign is shown to be fixed."""
        setting = self.setting
        with suppress(TooLarge), setting.field.budget(_WRITING_WORK):
            if self.write.excesses and not self.write.is_greatest_of_several:
                quotient = self._in_parameters(constant.expr) / -self.write.excesses[0].value
                return setting.signs.sign(quotient, strict=True)
        return None

    def _with_r0(self, constant: Expr) -> Expr:
        """With 1 - R0 as a factor, if it is one."""
        setting = self.setting
        with suppress(TooLarge), setting.field.budget(_WRITING_WORK):
            value = self._in_parameters(constant)
            tidy = Tidy(setting.field, setting.tidy.probe)
            for name in self.outflows:
                tidy.know(name, self._in_parameters(name))
            for excess in self.write.excesses:
                rest = value / -excess.value
                if rest.denominator.size < excess.value.numerator.size and rest.size <= value.size:
                    return tidy(rest) * (1 - (excess.written + 1))
        return constant
