"""What a paper assumes without saying so: that the disease-free state it works with exists, as when b > mu."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction

from ...algebra.calculus import Substitution
from ...algebra.expression import HALF, ZERO, TooLarge, add, walk
from ...algebra.hurwitz import is_hurwitz
from ...algebra.linear import blocks, determinant, on_level_set, submatrix
from ...algebra.printing import is_negative, text
from ...algebra.rational import Ratio
from ...algebra.signs import Signs
from ...compiler.infection.infected import next_generation
from ...diagnostics import SpecError
from ...model import Inequality
from ..setting import Setting
from .disease_free import DiseaseFree

_WORK = 50_000
_MAX_TERMS = 40
"""A longer inequality would tell a reader nothing, and is not assumed."""


def require_room(setting: Setting) -> None:
    """Raises SpecError if an assumption is shown to be false wherever the others hold: all theorems would be empty."""
    if not setting.symbolic:
        return
    for assumption in setting.assumptions:
        others = [each.slack for each in setting.assumptions if each is not assumption]
        with suppress(TooLarge, ZeroDivisionError), setting.field.budget(_WORK):
            if Signs(setting.field, setting.signs.ranges, assumed=others).sign(setting.field(assumption.slack)) == -1:
                message = f"the assumption {assumption.text} leaves no room within the ranges and the other assumptions"
                remedy = "remove one; to tie two values, write one in terms of the other under 'parameters:'"
                raise SpecError.of("E306", message, assumption.span, remedy)


def inferred_assumptions(setting: Setting, state: DiseaseFree) -> list[Inequality]:
    """The inequalities, true at the spec's values, on which this state and the formula of its R0 are the right ones.

    Without infection, a state appears, vanishes or hands its stability to another where the determinant of the
    Jacobian is zero. R0 becomes infinite where that of V is, as when births to carriers make up for their deaths. Each
    factor of these whose sign the ranges leave open is assumed to keep the sign that it has.
    """
    if not state.form or not state.attracts or not setting.symbolic:
        return []
    found: list[Inequality] = []
    # What is open only because p in 1 - p has no range is better mended by a range, which the theorems suggest.
    shares = dict.fromkeys(setting.undeclared_shares, (Fraction(0), Fraction(1)))
    signs = Signs(setting.field, {**setting.signs.ranges, **shares}, assumed=setting.signs.assumed)
    with suppress(TooLarge, ZeroDivisionError), setting.field.budget(_WORK):
        for condition in itertools.chain(_must_not_vanish(setting, state), _open_exits(setting, state, signs)):
            if signs.sign(condition, strict=True):
                continue
            for factor, power in condition.factor()[1]:
                value = setting.typical.get(factor.expr)
                has_root = any(atom.op == "^" and atom.args[1] is HALF for atom in factor.atoms)
                can_be_stated = power % 2 and not has_root and factor.size <= _MAX_TERMS
                if value and can_be_stated and not signs.sign(factor, strict=True):
                    found.append(_inequality(setting, factor if value > 0 else -factor))
                    signs = Signs(setting.field, signs.ranges, assumed=[*signs.assumed, found[-1].slack])
    return found


def _open_exits(setting: Setting, state: DiseaseFree, signs: Signs) -> Iterator[Ratio]:
    """The determinant of each block of V that is not plainly an M-matrix."""
    fill = Substitution({name: each.full for name, each in (state.formulas(setting) or {}).items()})
    _, moves = next_generation(setting.near_disease_free, setting.infected)
    matrix = [[-setting.field(fill(entry)) for entry in row] for row in moves]
    for block in blocks(matrix):
        part = submatrix(matrix, block)
        value = None if is_hurwitz(part, signs) else determinant(part)
        if value:
            yield value


def _must_not_vanish(setting: Setting, state: DiseaseFree) -> Iterator[Ratio]:
    """What stands under a square root in the state's formulas, and the determinant of each block."""
    field, formulas = setting.field, {name: each.full for name, each in (state.formulas(setting) or {}).items()}
    radicands = [node.args[0] for node in walk(formulas.values()) if node.op == "^" and node.args[1] is HALF]
    for radicand in radicands:
        if not all(setting.signs.non_negative(field(term)) for term in radicand.terms):
            yield field(radicand)
    healthy = setting.healthy
    moving = healthy.without([name for name in healthy.states if name not in healthy.symbols])
    laws = [law for law, _ in state.constraints if law.keys() <= set(moving.states)]
    fill = Substitution(formulas)
    matrix = on_level_set([[field(fill(entry)) for entry in row] for row in moving.jacobian], moving.states, laws)
    for block in blocks(matrix):
        value = determinant(submatrix(matrix, block))
        if value:
            yield value


def _inequality(setting: Setting, positive: Ratio) -> Inequality:
    """With the positive terms on the left and the others on the right: b > mu."""
    terms = positive.expr.terms
    sides = add(*[t for t in terms if not is_negative(t)]), add(*[-t for t in terms if is_negative(t)])
    larger, smaller = (side if side is ZERO else setting.tidy.expr(side) for side in sides)
    if larger.is_number:
        return Inequality(f"{text(smaller)} < {text(larger)}", larger - smaller, strict=True)
    return Inequality(f"{text(larger)} > {text(smaller)}", larger - smaller, strict=True)
