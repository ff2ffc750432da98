"""Proposing the functions that prove coexistence, at given values.

The invader's weights are the left eigenvector of its growth at the equilibrium on a face. The other coefficients enter
the inequality linearly, so a linear programme looks for those that give each of its monomials a positive coefficient.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction

import numpy as np

from ...algebra.evaluation import to_float
from ...algebra.expression import ONE, ZERO, Expr, add, number, symbol
from ...algebra.rational import Ratio
from ...checker import Context, Rejected
from ...checker.context import excess
from ...checker.methods.coexistence import Coexistence, Repulsion, invader_growth, require_smooth
from ...compiler.numeric.functions import Array, floats
from ..equilibria.balance import State
from ..proofs.search import Search
from .identification import Strain
from .ratio_search import foundations

_NO_WEIGHT = 1e-9
"""A compartment with less than this share of the greatest weight does not lead back to transmission."""
_LARGEST_COEFFICIENTS = (3, 100, 1e4)
"""Bounds on the scaled unknowns. The least that leaves a solution gives the most readable function."""
_LEAST_SLACK = 1e-9
_DIGITS = (2, 3, 5, 8, 12)
"""Coefficients are rounded to the fewest of these that keep every monomial positive."""

Weights = dict[str, Fraction]


def coexistences(
    search: Search, strains: Sequence[Strain], free: State, alone: Sequence[State]
) -> Iterator[Coexistence]:
    """`alone` has the equilibrium of each strain by itself, or the disease-free state `free` if it has none."""
    context = search.case.context
    require_smooth(context)
    size = max(map(to_float, free.values())) or 1.0
    first, second = (_weights(search, strain.compartments, free) for strain in strains)
    both = {
        name: Fraction(first.get(name, 0) + second.get(name, 0)) for name in context.states if name in first | second
    }
    faces = [_repulsion(context, _total(both), ONE, size)]
    for invader, resident, state in ((first, second, alone[1]), (second, first, alone[0])):
        own = _total({name: weight for name, weight in resident.items() if name not in invader})
        faces.append(_repulsion(context, _total(_weights(search, list(invader), state)), own, size))
    yield Coexistence(*foundations(search), tuple(first), tuple(second), *faces)


def _total(weights: Mapping[str, Fraction]) -> Expr:
    return add(*[number(weight) * symbol(name) for name, weight in weights.items()])


def _weights(search: Search, names: Sequence[str], state: State) -> Weights:
    """The positive entries of the leading left eigenvector of these compartments' Jacobian."""
    setting = search.case.setting
    index = [setting.states.index(name) for name in names]
    slopes = setting.system.function.jacobian(0, floats(state, setting.states), setting.numbers)[np.ix_(index, index)]
    values, vectors = np.linalg.eig(slopes.T)
    vector = np.abs(vectors[:, values.real.argmax()])
    shares = vector / vector.max()
    return {name: Fraction(f"{share:.6g}") for name, share in zip(names, shares) if share > _NO_WEIGHT}


def _repulsion(context: Context, invader: Expr, resident: Expr, size: float) -> Repulsion:
    """The unknowns are the margin, the power, the exponents and the multiples of the totals, in that order."""
    if resident is ZERO:
        raise Rejected("a strain has no compartment of its own")
    field, problem = context.field, context.problem
    others = [name for name in context.states if name not in invader.symbols]
    face = {symbol(name): field(ZERO) for name in invader.symbols}
    parts = [-ONE, context.along(resident) / resident, *(problem.rhs[name] for name in others)]
    parts += [excess(level) for level in problem.levels]
    columns = [field(part).substitute(face) for part in parts]
    rows = np.vstack([_monomials([growth, *columns], others, size) for growth in invader_growth(context, invader)])
    rows = np.vstack([rows, np.eye(1, len(parts) + 1, 1)])
    found = next(filter(None, (_inside(rows, bound) for bound in _LARGEST_COEFFICIENTS)), None)
    if found is None:
        raise Rejected(
            f"no function was found that grows wherever the total of {', '.join(sorted(invader.symbols))} is small"
        )
    margin, power, *rest = (number(value) for value in found)
    exponents = {name: c for name, c in zip(others, rest) if c is not ZERO}
    return Repulsion(invader, resident, power, exponents, tuple(rest[len(others) :]), margin)


def _monomials(columns: Sequence[Ratio], names: Sequence[str], size: float) -> Array:
    """Over a common denominator: a row for each monomial, with its size in each column when compartments are `size`."""
    common = columns[0].field.constant(1)
    for column in columns:
        common *= (column * common).denominator
    terms = [(column * common).collect(map(symbol, names)) for column in columns]
    if not all(value.is_constant for column in terms for value in column.values()):
        raise Rejected("a rate has a coefficient that is not rational")
    rows = []
    for monomial in dict.fromkeys(monomial for column in terms for monomial in column):
        scale = size ** sum(power for _, power in monomial)
        rows.append([to_float(column[monomial].constant) * scale if monomial in column else 0.0 for column in terms])
    return np.array(rows)


def _inside(rows: Array, bound: float) -> list[Fraction] | None:
    """A short decimal z with rows @ (1, z) > 0, well away from where that fails."""
    from scipy.optimize import linprog

    rows = rows / np.abs(rows).max(axis=1, keepdims=True)
    units = np.abs(rows).max(axis=0)
    units[units == 0] = np.inf
    scaled = rows / units
    scaled /= np.abs(scaled).max(axis=1, keepdims=True)
    count = rows.shape[1] - 1
    # The last unknown is the least slack of any row, and is maximised.
    result = linprog(
        -np.eye(count + 1)[count],
        A_ub=np.column_stack([-scaled[:, 1:], np.ones(len(rows))]),
        b_ub=scaled[:, 0],
        bounds=[*[(-bound, bound)] * count, (None, 1)],
    )
    if not result.success or result.x[-1] < _LEAST_SLACK:
        return None
    for digits in _DIGITS:
        rounded = [Fraction(f"{value:.{digits}g}") for value in result.x[:-1] * units[0] / units[1:]]
        if (rows @ np.array([1, *map(float, rounded)]) > 0).all():
            return rounded
    return None
