"""One stage of a model in floating point, in the ratios u = y/y* of its variables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ....algebra.linear import echelon, null_space
from ....checker.conic.decrease import Ranges
from ....checker.conic.forms import CONSTANT, Form, Span, combined, linear_part
from ....checker.conic.laurent import Exponent, Laurent, combination, over, unit
from ....checker.conic.stages import Knowledge

_NEGLIGIBLE = 1e-60
"""A coefficient below this, relative to the largest, is a ball about zero."""
_LOWEST_FLOOR, _HIGHEST_CEILING = 0.02, 50
"""A bound on a single ratio that is farther from 1 than these adds size to the programme, and little strength."""
_THINNEST = 1e-3
"""A slack below this at the equilibrium, relative to its terms, nearly repeats a tie, and upsets the solver."""


@dataclass(frozen=True)
class Affine:
    """A form in the variables, and the same in their ratios, divided by `scale` so that no coefficient passes 1."""

    form: Form
    ratios: Laurent
    scale: float


def kernel(images: dict[str, dict]) -> list[Form]:
    """A basis of the combinations of the names whose images, which are sparse vectors, cancel."""
    keys = dict.fromkeys(key for image in images.values() for key in image)
    rows = [{name: image[key] for name, image in images.items() if key in image} for key in keys]
    return null_space(rows, list(images))


class Subsystem:
    """The equations of some variables whose rates depend only on each other and on settled ones."""

    def __init__(self, known: Knowledge, variables: Sequence[str]) -> None:
        self.known, self.variables, self.size = known, tuple(variables), len(variables)
        self.one = unit(self.size)
        self.values = {name: float(known.values[name]) for name in variables}
        self.rates = [_in_floats(known.in_ratios(name, variables)) for name in variables]
        self.ranges = Ranges(known, variables)
        self.totals = [k for k, name in enumerate(variables) if name not in known.state]
        """Which variables are denominators, and not compartments."""
        self._relations = kernel({name: known.settled.remainder(known.rates.forms[name]) for name in variables})
        self._ties: dict[frozenset[str], dict[int, Affine]] = {}

    def deviation(self, k: int) -> Laurent:
        """z = u - 1 for one variable."""
        return {unit(self.size, k): 1.0, self.one: -1.0}

    def affine(self, form: Form, *, centred: bool = False) -> Affine:
        """The form, or if it is `centred`, the form less its value at the equilibrium."""
        ratios = {
            unit(self.size, self.variables.index(name)): float(weight) * self.values[name]
            for name, weight in linear_part(form).items()
        }
        ratios[self.one] = -sum(ratios.values()) if centred else float(form.get(CONSTANT, 0))
        scale = max(map(abs, ratios.values()))
        return Affine(form, {each: c / scale for each, c in ratios.items() if abs(c) > 1e-15 * scale}, scale)

    def ties(self, monomial: Exponent) -> dict[int, Affine]:
        """The linear relations among the variables, each solved for one that does not divide the monomial.

        Denominators and large compartments are the first to be solved for, which keeps the coefficients small.
        """
        below = frozenset(name for name, power in zip(self.variables, monomial) if power < 0)
        if below not in self._ties:
            order = sorted(self.variables, key=lambda n: (n in below, n in self.known.state, -self.values[n]))
            solved = echelon(self._relations, order)
            self._ties[below] = {
                self.variables.index(name): self.affine(form, centred=True)
                for name, form in solved.items()
                if name not in below
            }
        return self._ties[below]

    @cached_property
    def independent(self) -> list[int]:
        """Variables that determine the others."""
        return [k for k in range(self.size) if k not in self.ties(self.one)]

    @cached_property
    def linear_forms(self) -> list[Laurent]:
        """A basis of the deviations whose rates are affine, such as S + E, I and R in an SEIR model."""
        known = self.known
        nonlinear = {name: known.split(known.rates.of(known.rates.forms[name]))[1] for name in self.variables}
        span, found = Span(self._relations, self.variables), []
        for form in sorted(kernel(nonlinear), key=len):
            if form not in span:
                span = span.widened([form])
                found.append(self.affine(form, centred=True).ratios)
        return found

    @cached_property
    def log_rates(self) -> list[Laurent]:
        """The rate of u - 1 - log u for each variable."""
        return [
            combination([(1, rate), (-1, {over(each, unit(self.size, k)): c for each, c in rate.items()})])
            for k, rate in enumerate(self.rates)
        ]

    @cached_property
    def reserves(self) -> list[Exponent]:
        """The unbounded monomials that -L' has with a positive sign: an inflow over the compartment that it fills."""
        found = (each for k in self.ranges.floorless for each, c in self.log_rates[k].items() if c < 0)
        return sorted({each for each in found if not self.ranges.is_bounded(each)})

    @cached_property
    def _small(self) -> list[int]:
        """The compartments that may come very near zero."""
        floors = self.ranges.floors
        weak = [k for k in range(self.size) if k not in self.totals and not floors[k] > _LOWEST_FLOOR]
        return sorted({*weak, *self.ranges.floorless})

    @cached_property
    def _steepest(self) -> set[Exponent]:
        """The powers of the small compartments in each inflow over the compartment that it fills, and in 1."""
        inflows = [each for k in self._small for each, c in self.log_rates[k].items() if c < 0 and each[k] < 0]
        return {tuple(each[k] for k in self._small) for each in (self.one, *inflows)}

    def admits(self, monomial: Exponent) -> bool:
        """Whether it grows no faster than a term of -L' as compartments become small.

        If it did, it could only have the coefficient zero, and the checker could not bound an error in that.
        """
        return any(all(monomial[k] >= power for k, power in zip(self._small, each)) for each in self._steepest)

    @cached_property
    def slacks(self) -> list[Affine]:
        """Forms that are not negative in the end: the known bounds, and the ends of each variable's range."""
        polyhedron, rates = self.known.polyhedron, self.known.rates
        span = Span(self._relations, self.variables)
        found: dict[frozenset, Affine] = {}
        for direction in self._directions():
            reduced, whole = span.remainder(direction), rates.in_compartments(direction)
            if not reduced:
                continue
            key = frozenset(combined([(1 / abs(reduced[min(reduced)]), reduced)]).items())
            least = polyhedron.least(whole)
            sizes = [float(weight) * self.values[name] for name, weight in direction.items()]
            at_rest = sum(sizes)
            if at_rest - least < _THINNEST * max(map(abs, sizes)):
                continue
            one_signed = len({weight > 0 for weight in direction.values()}) == 1
            if one_signed and not _LOWEST_FLOOR < least / at_rest < _HIGHEST_CEILING:
                continue
            found.setdefault(key, self.affine({**direction, CONSTANT: -least}))
        return list(found.values())

    def _directions(self) -> Iterator[Form]:
        for name in sorted(self.variables, key=lambda name: name in self.known.state):
            yield {name: Fraction(1)}
            yield {name: Fraction(-1)}
        for bound in self.known.bounds:
            sizes = {name: abs(float(bound[name])) * self.values[name] for name in self.variables if name in bound}
            yield {name: bound[name] for name, size in sizes.items() if size > 1e-10 * max(sizes.values())}


def _in_floats(polynomial: Laurent) -> Laurent:
    rounded = {monomial: float(coefficient) for monomial, coefficient in polynomial.items()}
    largest = max(map(abs, rounded.values()), default=0)
    return {monomial: c for monomial, c in rounded.items() if abs(c) > _NEGLIGIBLE * largest}
