"""The parameter values at which the formulas of one analysis hold.

They are written for one disease-free state, and hold where an analysis would choose that state again: it is
non-negative and populated, it is stable without infection, and no more populated state is so too.
"""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence
from functools import cached_property, reduce

from ...algebra.calculus import Substitution, sparse_jacobian
from ...algebra.expression import ONE, ZERO, Expr, TooLarge, add, call, number
from ...algebra.linear import blocks, on_level_set, submatrix
from ...compiler.conservation import conservation_laws
from ...model import Inequality
from ..equilibria.balance import Balance
from ..equilibria.closed_forms import closed_forms
from ..setting import Setting
from .threshold import Threshold

_MAX_HURWITZ = 4


class Domain:
    """The conditions under which the formulas of one threshold hold, as inequalities in the parameters."""

    def __init__(self, threshold: Threshold) -> None:
        self.threshold, self.setting = threshold, threshold.setting
        healthy = self.setting.healthy
        self._moving = healthy.without([name for name in healthy.states if name not in healthy.symbols])

    def conditions(self, varied: Collection[str], *, at_ends: bool = False) -> list[Inequality] | None:
        """What must hold as these parameters move, besides their ranges. None if it cannot be written.

        With `at_ends`, the conditions also cover a parameter at an end of its range, where a rate may vanish.
        """
        setting, fill = self.setting, self.threshold.fill
        if breaks_a_tie(setting, set(varied)):
            return None
        found = list(setting.assumptions)
        totals = [total for _, total in self.threshold.state.constraints]
        deciding = setting.healthy.symbols.union(*[total.symbols for total in totals])
        try:
            gaps = [fill(gap) if fill else gap for gap in setting.few_cases.gaps]
            if any(not gap.symbols.isdisjoint(setting.states) for gap in gaps):
                return None
            found += [Inequality("a guard is not tied", call("abs", gap), strict=True) for gap in gaps]
            if fill:
                found += self._unbalanced(fill)
            if not deciding.isdisjoint(varied):
                if not fill:
                    return found if self.is_linear and not at_ends else None
                found += self._populated()
                if at_ends or not self.is_linear:
                    found += self._chosen(fill)
        except (TooLarge, ZeroDivisionError):
            return None
        return [each for each in found if not each.slack.symbols.isdisjoint(varied)]

    @cached_property
    def is_linear(self) -> bool:
        """Whether the model without infection is linear.

        Then there is one disease-free state, and it is stable wherever it is non-negative and no rate vanishes.
        """
        healthy = self.setting.healthy
        slopes = sparse_jacobian(list(healthy.rhs.values()), healthy.states)
        states = set(healthy.states)
        return all(states.isdisjoint(slope.symbols) for slope in slopes.values())

    def _unbalanced(self, fill: Substitution) -> list[Inequality]:
        """A population is analysed in proportions only while it grows or shrinks."""
        rates = self.setting.counts.rhs
        growths = [fill(add(*[rates[name] for name in group])) for group in self.setting.proportions]
        return [Inequality("births and deaths differ", call("abs", growth), strict=True) for growth in growths]

    def _populated(self) -> list[Inequality]:
        """No compartment is negative, and no population is empty."""
        amounts = self._amounts()
        found = [Inequality(f"{name} >= 0 without infection", x, strict=False) for name, x in amounts.items()]
        for group in self.setting.system.populations:
            size = add(*[amounts.get(name, ZERO) for name in group])
            found.append(Inequality(f"the population of {group[0]} is not empty", size, strict=True))
        return found

    def _amounts(self) -> dict[str, Expr]:
        form = self.threshold.state.form
        return {name: formula.full for name, formula in form.formulas.items()} if form else {}

    def _chosen(self, fill: Substitution) -> list[Inequality]:
        """The state is stable, and no other that is non-negative and stable holds more."""
        found = [Inequality("the disease-free state is stable", x, strict=True) for x in self._stability(fill)]
        own = self._amounts()
        for other in self._other_states(own):
            larger = call(">", add(*other.values()), add(*own.values()))
            feasible = [call(">=", amount, ZERO) for amount in other.values()]
            stable = [call(">", x, ZERO) for x in self._stability(Substitution(other))]
            preferred = reduce(lambda a, b: call("and", a, b), [larger, *feasible, *stable])
            found.append(
                Inequality("no larger disease-free state is stable", call("if", preferred, -ONE, ONE), strict=True)
            )
        return found

    def _other_states(self, own: dict[str, Expr]) -> list[dict[str, Expr]]:
        """The formulas of the other disease-free equilibria that hold somebody."""
        setting = self.setting
        if self.is_linear:
            return []
        with setting.field.budget():
            balance = Balance.of(setting.healthy, self.threshold.state.constraints, setting.signs)
            branches = balance.branches(setting.signs)
            forms = [form for each in branches for form in closed_forms(setting, each, balance.states, setting.tidy)]
        states = [{name: formula.full for name, formula in form.formulas.items()} for form in forms]
        return [state for state in states if state != own and any(x is not ZERO for x in state.values())]

    def _stability(self, fill: Substitution) -> list[Expr]:
        """What is positive if and only if a state is stable without infection, within its conserved totals."""
        moving = self._moving
        laws = conservation_laws(moving, self.setting.spec.values)
        shares = [dict.fromkeys([n for n in group if n in moving.states], ONE) for group in self.setting.proportions]
        weights = [{name: number(weight) for name, weight in law.items()} for law in laws]
        weights += [share for share in shares if share and not any(share.keys() & law.keys() for law in laws)]
        matrix = on_level_set([[fill(entry) for entry in row] for row in moving.jacobian], moving.states, weights)
        parts = [submatrix(matrix, block) for block in blocks([[x is not ZERO for x in row] for row in matrix])]
        if all(len(part) <= _MAX_HURWITZ for part in parts):
            return [condition for part in parts for condition in _hurwitz(part)]
        if not self.is_linear:
            raise TooLarge("a block of the Jacobian is too large for the conditions of Routh and Hurwitz")
        # A linear system of flows stays stable while none of its links is cut.
        return [call("abs", entry) for part in parts for row in part for entry in row if entry is not ZERO]


def breaks_a_tie(setting: Setting, freed: Collection[str]) -> bool:
    """Whether a total is conserved, with or without infection, only at the values of these parameters.

    Such a coincidence of values, as of equal birth and death rates, is a tie.
    """
    values = setting.spec.values
    held = {name: value for name, value in values.items() if name not in freed}
    return any(
        len(conservation_laws(system, held)) < len(conservation_laws(system, values))
        for system in (setting.system, setting.healthy)
        if not system.symbols.isdisjoint(freed)
    )


def tied_parameters(setting: Setting) -> list[str]:
    """Those whose values keep a total constant, as the rates of birth and death do if they are equal."""
    spec = setting.spec
    names = [name for name in setting.system.parameters if name in spec.values and name in spec.parameters]
    if not breaks_a_tie(setting, set(names)):
        return []
    return [name for name in names if not setting.symbolic or breaks_a_tie(setting, [name])]


def _hurwitz(matrix: Sequence[Sequence[Expr]]) -> list[Expr]:
    """The conditions of Routh and Hurwitz on x^n + a1 x^(n-1) + ... + an, the characteristic polynomial, for n <= 4."""
    size = len(matrix)
    a = [
        add(*[_determinant(submatrix(matrix, rows)) for rows in itertools.combinations(range(size), k)]) * (-1) ** k
        for k in range(1, size + 1)
    ]
    if size <= 2:
        return a
    a1, a2, a3, a4 = [*a, ZERO][:4]
    return [*a, a1 * a2 * a3 - a3**2 - a1**2 * a4]


def _determinant(matrix: Sequence[Sequence[Expr]]) -> Expr:
    if len(matrix) == 1:
        return matrix[0][0]
    minors = ([[*row[:k], *row[k + 1 :]] for row in matrix[1:]] for k in range(len(matrix)))
    return add(*[matrix[0][k] * _determinant(minor) * (-1) ** k for k, minor in enumerate(minors)])
