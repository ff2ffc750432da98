"""The direction of the bifurcation at R0 = 1, by the coefficients of Castillo-Chavez and Song (2004).

One parameter is moved to its threshold, the value at which R0 = 1 with the others fixed. With w and v the right and
left null vectors of the Jacobian J there, a = v . D2f(w, w) and b = v . (dJ/d parameter) w. If b is not zero, a branch
of endemic states leaves the disease-free state: into R0 > 1 if a < 0 (forward), and into R0 < 1 if a > 0 (backward).
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from ...algebra.evaluation import Point, to_float
from ...algebra.expression import MINUS_ONE, Expr
from ...compiler.trial_values import random_values
from ...diagnostics import SpecError
from ..proofs.case import Checked
from ..reading import Reading
from ..reproduction.foundation import founded
from ..reproduction.threshold import Threshold
from .coefficients import NoDirection, coefficients_at
from .direction_proof import DirectionProof, prove_direction
from .linear_case import as_checked
from .threshold_parameter import Candidate, candidates, is_allowed, value_for, with_value

_MAX_LOOSENED = 2
"""How many derived parameters are tried as the one to vary. Each costs another derivation of R0."""
_SEEDS = 60
"""How many sets of values are tried, in search of one at which the bifurcation is backward."""
_NO_PARAMETER = "no one parameter takes R0 through 1 within its range and leaves the disease-free state as it is"


@dataclass(frozen=True)
class _Varied:
    """A parameter, in a model where it follows no other."""

    threshold: Threshold
    candidate: Candidate
    value: Fraction | None
    """Its threshold; None where the spec lacks values."""


class Direction:
    """The bifurcation at one threshold, which is None where R0 is not defined. Each part is worked out when first
    asked for.
    """

    def __init__(self, threshold: Threshold | None) -> None:
        self._threshold = threshold

    @cached_property
    def _obstacle(self) -> str | None:
        """Why the method does not apply, if it does not."""
        threshold = self._threshold
        if not threshold:
            return "R0 is not that of a disease-free equilibrium"
        if not threshold.setting.symbolic:
            return "the model is too large"
        if not threshold.setting.autonomous:
            return "the model depends on time"
        if threshold.vanishing:
            return "a few cases die out whatever R0 is"
        if len(threshold.state.constraints) != len(threshold.setting.laws):
            return "the disease-free states form a continuum"
        if not threshold.state.attracts:
            return "the disease-free state is not stable even without infection"
        return None

    @cached_property
    def _independent(self) -> _Varied | None:
        """The best of the parameters that follow no other."""
        return None if self._obstacle or not self._threshold else _best(self._threshold)

    @cached_property
    def _varied(self) -> _Varied | None:
        """The parameter to vary: `_independent`, or a derived one that is at least as like a transmission parameter."""
        best, threshold = self._independent, self._threshold
        if self._obstacle or not threshold or not threshold.general:
            return None
        spec = threshold.setting.spec
        new, _ = threshold.general
        in_new = frozenset().union(*[entry.symbols for row in new for entry in row])
        is_plain = best and not (best.candidate.entries_missed or best.candidate.is_in_moves)
        derived = [
            name
            for name, value in spec.resolved.derived.items()
            if value.symbols & in_new and (not is_plain or (best and best.candidate.name in value.symbols))
        ]
        for name in sorted(derived, key=lambda name: not name.startswith("beta"))[:_MAX_LOOSENED]:
            loose = _cut_loose(threshold, name)
            if loose and loose.candidate.name == name and (not best or loose.candidate <= best.candidate):
                return loose
        return best

    @property
    def parameter(self) -> str | None:
        """The one that is varied: the transmission parameter, if it can take R0 through 1."""
        return self._varied.candidate.name if self._varied else None

    @property
    def threshold(self) -> float | None:
        """The value of that parameter at which R0 = 1."""
        varied = self._varied
        if not varied or varied.value is None or not self._has_values:
            return None
        return to_float(varied.value)

    @property
    def _has_values(self) -> bool:
        return self._threshold is not None and self._threshold.setting.has_values

    @cached_property
    def _at_values(self) -> tuple[float, float] | str:
        """a and b, or why there are none."""
        varied = self._varied
        if not varied:
            return self._obstacle or _NO_PARAMETER
        if varied.value is None or not self._has_values:
            return "some parameters have no value"
        try:
            return coefficients_at(varied.threshold, varied.candidate.name, varied.value)
        except NoDirection as reason:
            return str(reason)

    @property
    def coefficients(self) -> tuple[float, float] | None:
        """a and b at the spec's values."""
        return None if isinstance(self._at_values, str) else self._at_values

    @property
    def direction(self) -> str | None:
        """As R0 rises through 1, whichever way the parameter must move for that."""
        a, _ = self.coefficients or (0, 0)
        if a:
            return "backward" if a > 0 else "forward"
        return "forward" if not self._has_values and self.always_forward else None

    @property
    def reason(self) -> str | None:
        """Why no direction is given."""
        if self.direction:
            return None
        return self._at_values if isinstance(self._at_values, str) else "the coefficient a is zero"

    @cached_property
    def _proof(self) -> DirectionProof | None:
        return _general(self._varied)

    @property
    def always_forward(self) -> bool:
        """For all parameters, with the varied one at its threshold. Never where formulas hold some at their values."""
        if not self._varied or self._varied.threshold.setting.fixed_parameters:
            return False
        return self._proof is not None and self._proof.sign is MINUS_ONE

    @property
    def condition(self) -> Expr | None:
        """It is backward exactly where this is positive. The varied parameter is at its threshold, so is not in it."""
        return self._proof.sign if self._proof and self._proof.sign is not MINUS_ONE else None

    @property
    def checked(self) -> tuple[Checked, ...]:
        """The claim behind `always_forward` or `condition`."""
        if not self._proof or not (self.always_forward or self.condition):
            return ()
        return (as_checked(self._proof.context, "bifurcation", self._proof.certificate),)

    def just_below(self) -> Iterator[dict[str, Fraction]]:
        """Parameter values, within the ranges and assumptions, with R0 a little below 1 on a backward branch."""
        varied = self._independent
        if not varied or self.always_forward or not varied.threshold.state.form:
            return
        threshold, name, form = varied.threshold, varied.candidate.name, varied.threshold.state.form
        setting = threshold.setting
        seeded = (random_values(setting.spec, seed, 1 + seed % 2) for seed in range(_SEEDS if self.condition else 0))
        for values in (dict(setting.typical.values), *seeded):
            point = Point(values)
            backward = (point.get(self.condition) or 0) > 0 if self.condition else self.direction == "backward"
            state = form.at(point) if backward else None
            if not state:
                continue
            whole = {each: state.get(each, Fraction(0)) for each in setting.states}
            if value_for(threshold, name, values, whole) is None:
                continue
            for digits in (2, 4, 7):
                below = value_for(threshold, name, values, whole, 1 - 10**-digits)
                if below:
                    moved = with_value(threshold, values, name, Fraction(f"{to_float(below):.{digits + 2}g}"))
                    if is_allowed(threshold, moved, name):
                        yield moved
            return


def _best(threshold: Threshold) -> _Varied | None:
    """The first candidate that can take R0 through 1."""
    setting = threshold.setting
    for candidate in candidates(threshold):
        if not setting.has_values:
            return _Varied(threshold, candidate, None)
        value = value_for(threshold, candidate.name, setting.typical.values, threshold.state.whole(setting))
        if value is not None:
            return _Varied(threshold, candidate, value)
    return None


def _cut_loose(threshold: Threshold, name: str) -> _Varied | None:
    """The best parameter to vary once the derived parameter `name` has a value of its own, and follows no other."""
    setting = threshold.setting
    with suppress(SpecError):
        reading = Reading(setting.spec.with_numbers({name: setting.typical.values[name]}))
        thresholds = founded(reading.analysed, reading.infected_states.names).thresholds
        return Direction(thresholds[0])._independent if thresholds else None
    return None


def _general(varied: _Varied | None) -> DirectionProof | None:
    """The sign of a for all parameters, if it can be proved."""
    if not varied or not varied.threshold.fill or varied.threshold.setting.conserved_by_values:
        return None
    return prove_direction(varied.threshold, varied.candidate.name)
