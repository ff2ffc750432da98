"""The characteristic polynomial at the disease-free state, factored by blocks, with its Routh-Hurwitz conditions."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from ...algebra.expression import Expr, TooLarge, symbol
from ...algebra.linear import blocks
from ...algebra.rational import Ratio
from ...algebra.tidy import Formula
from ...checker import Context, Rejected
from ...checker.linearisation import block_polynomial, level_jacobian
from ...checker.methods import characteristic
from ...checker.methods.characteristic import BlockFactor, Characteristic
from ..proofs.case import Checked
from ..reproduction.threshold import Threshold
from ..setting import Setting
from .linear_case import as_checked, dropped_compartments, linear_context

_MAX_DEGREE = 5
_MAX_TERMS = 150
_WORK = 100_000


@dataclass(frozen=True)
class Factor:
    """x^n + a1 x^(n-1) + ... + an, for one block of compartments."""

    compartments: tuple[str, ...]
    coefficients: tuple[Formula, ...] | None
    """a1 to an; None if they are too long."""

    @property
    def conditions(self) -> list[Expr]:
        """All roots have negative real parts exactly where these are positive (Lienard and Chipart)."""
        size = len(self.compartments)
        a = [symbol(f"a{k}") for k in range(_MAX_DEGREE + 1)]
        second = a[1] * a[2] - a[3]
        minors = {
            3: [second],
            4: [a[3] * second - a[1] ** 2 * a[4]],
            5: [second, second * (a[3] * a[4] - a[2] * a[5]) - (a[1] * a[4] - a[5]) ** 2],
        }
        return [*a[1 : size + 1], *minors.get(size, [])] if self.coefficients else []


class Factors(list[Factor]):
    """The factors, in the order of a block triangular form."""

    checked: tuple[Checked, ...] = ()
    """The claim behind them."""


def characteristic_factors(threshold: Threshold, write: Callable[[Ratio], Expr]) -> Factors:
    """With conserved directions removed, and none unless the checker accepts them.

    `write` puts a coefficient in terms of R0 where that is shorter.
    """
    if not threshold.fill or not threshold.setting.symbolic:
        return Factors()
    try:
        context = linear_context(threshold)
        dropped = dropped_compartments(context)
        with context.effort(_WORK):
            names, matrix = level_jacobian(context, dropped)
        claimed = [_block_factor(context, dropped, tuple(names[k] for k in block)) for block in blocks(matrix)]
        certificate = Characteristic(dropped, tuple(claimed))
        with context.effort():
            characteristic.characteristic_factors(context, certificate)
    except Rejected:
        return Factors()
    found = Factors(Factor(each.compartments, _written(threshold.setting, each, write)) for each in claimed)
    found.checked = (as_checked(context, "characteristic", certificate),)
    return found


def _block_factor(context: Context, dropped: tuple[str, ...], members: tuple[str, ...]) -> BlockFactor:
    """Without coefficients if they are too long."""
    if len(members) <= _MAX_DEGREE:
        with suppress(Rejected), context.effort(_WORK):
            exact = block_polynomial(context, dropped, members)
            if all(coefficient.size <= _MAX_TERMS for coefficient in exact):
                return BlockFactor(members, tuple(coefficient.expr for coefficient in exact))
    return BlockFactor(members, ())


def _written(setting: Setting, factor: BlockFactor, write: Callable[[Ratio], Expr]) -> tuple[Formula, ...] | None:
    """The checked coefficients for people. A short form is used only if it is shown to equal the checked one."""
    written = []
    try:
        with setting.field.budget(2 * _WORK):
            for coefficient in factor.coefficients:
                exact = setting.field(setting.spec.resolved.follow(coefficient))
                short = setting.shorthands.formula(write(exact))
                written.append(short if setting.field(short.full) == exact else Formula(setting.tidy(exact)))
    except (TooLarge, ZeroDivisionError):
        return None
    return tuple(written) or None
