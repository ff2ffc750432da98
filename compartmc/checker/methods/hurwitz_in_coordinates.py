"""Each endemic equilibrium is locally stable, by the Routh-Hurwitz conditions in its own coordinates."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

from ...algebra.hurwitz import is_metzler
from ...algebra.large_polynomials import characteristic_factors, hurwitz_determinants, in_free_variables, is_positive
from ...algebra.linear import Matrix, blocks, submatrix
from ...algebra.rational import Ratio
from ..context import Context, Rejected, require
from ..endemic_chart import EndemicChart, linearised
from ..method import Certificate, Method, proves
from ..positive_states import positive_signs

NOT_SHOWN = "the Routh-Hurwitz conditions are not shown at the endemic state"
MOST_BLOCK = 6
"""The largest irreducible block of the Jacobian whose characteristic polynomial is worked out."""


@dataclass(frozen=True)
class HurwitzInCoordinates(Certificate):
    """The Jacobian in this chart is stable for all positive values of its names."""

    chart: EndemicChart


@dataclass(frozen=True)
class StableFactor:
    """A factor of the characteristic polynomial, whose coefficients are positive."""

    degree: int
    orders: tuple[int, ...]
    """Of the Hurwitz determinants that were needed, and are positive too."""
    terms: tuple[int, ...]
    """How many each of those has."""


class Conditions(NamedTuple):
    jacobian: Matrix
    scales: list[Ratio]
    """The factor -B/A of each step."""
    factors: list[StableFactor]


def check(context: Context, certificate: HurwitzInCoordinates) -> Conditions:
    """The Jacobian at any endemic equilibrium is the chart's matrix at some positive values of its names.

    The rates are smooth there, so the equilibrium is stable within its totals if that matrix is stable for all such
    values. Its characteristic polynomial is split by blocks and then into factors. Each factor has positive
    coefficients, so it has no root in [0, infinity). That settles a Metzler block, whose rightmost eigenvalue is real
    (Perron-Frobenius). Otherwise the Hurwitz determinants of Lienard and Chipart's criterion are positive too.
    """
    matrix, replacements = linearised(context, certificate.chart)
    signs, factors = positive_signs(context), []
    for members in blocks(matrix):
        require(len(members) <= MOST_BLOCK, "the Jacobian is too large for the Routh-Hurwitz conditions")
        block = submatrix(matrix, members)
        free, metzler = in_free_variables(block, signs), is_metzler(block, signs)
        if free is None:
            raise Rejected(NOT_SHOWN)
        factors += [_stable_factor(coefficients, metzler) for coefficients in characteristic_factors(free)]
    return Conditions(matrix, [each.factor for each in replacements], factors)


def _stable_factor(coefficients: list[Any], metzler: bool) -> StableFactor:
    if not is_positive(coefficients[0]):
        coefficients = [-c for c in coefficients]
    require(all(map(is_positive, coefficients)), NOT_SHOWN)
    determinants = {} if metzler else hurwitz_determinants(coefficients)
    require(all(map(is_positive, determinants.values())), NOT_SHOWN)
    return StableFactor(len(coefficients) - 1, tuple(determinants), tuple(map(len, determinants.values())))


METHOD = Method(HurwitzInCoordinates, check, settles=proves("endemic_local"), rests_on_r0=True)
