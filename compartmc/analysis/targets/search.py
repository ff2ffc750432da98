"""The unknown of a target in floating point, where it has no formula."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction

from ...algebra.evaluation import decimal, to_float
from ...compiler.numeric.functions import floats
from ...diagnostics import SpecError
from ..bifurcation.threshold_parameter import outwards
from ..invasion import Invasion
from ..numerics.crossing import crossing
from ..outbreak.early_growth import leading_eigenvalue
from ..setting import NoThreshold
from .problem import Problem

_TOLERANCE = 1e-11
"""The relative error of the unknown."""
_JUMP = 1e-7
"""A change of sign that leaves a greater relative error than this is a jump, and no root."""
_SPREAD = 2.0
"""A periodic R0 is first sought within this factor of the target."""


class Search:
    """Looks outwards from the first guess for a change of sign, so it finds the nearest root if there are several.

    `others` are new values for other parameters, so that one problem can serve many sets of values.
    """

    def __init__(self, problem: Problem, others: Mapping[str, Fraction] | None = None) -> None:
        self._problem, self._spec = problem, problem.spec.with_numbers(others) if others else problem.spec
        self._wanted = problem.wanted_in(self._spec)
        parameter = problem.spec.parameters[problem.unknown]
        self._low = -math.inf if parameter.low is None else to_float(parameter.low)
        self._high = math.inf if parameter.high is None else to_float(parameter.high)
        self._start = to_float(problem.spec.values[problem.unknown])
        self.readings: dict[float, float | None] = {} if others else {self._start: problem.reading(problem.model)}
        """R0 or the growth rate at each value that has been tried."""

    def root(self) -> Fraction | None:
        found = self._by_power_law()
        if found is None:
            found = self._by_bracketing()
        return None if found is None else decimal(float(f"{found:.13g}"))

    def _by_power_law(self) -> float | None:
        """R0 is most often proportional to the unknown, or to a power of it, and then two steps are enough."""
        first = self._reading(self._start)
        if self._problem.target.quantity != "R0" or not first or self._start <= 0:
            return None
        value = self._start * self._wanted / first
        second = self._reading(value)
        if (
            second
            and not self._is_wanted(second)
            and abs(math.log(second / first)) > 0.1 * abs(math.log(value / self._start))
        ):
            power = math.log(second / first) / math.log(value / self._start)
            with suppress(OverflowError):
                value = self._start * (self._wanted / first) ** (1 / power)
        return value if self._is_wanted(self._reading(value)) else None

    def _is_wanted(self, reading: float | None) -> bool:
        accuracy = 1e-7 if self._problem.model.periodic else _TOLERANCE
        return reading is not None and math.isclose(reading, self._wanted, rel_tol=accuracy)

    def _by_bracketing(self) -> float | None:
        last = dict.fromkeys((self._low, self._high), self._start)
        ends = [(end, end) for end in last if math.isfinite(end)]
        for end, value in [*outwards(self._start, self._low, self._high), *ends]:
            if self._reading(value) is None:
                continue
            before, last[end] = last[end], value
            was, now = self._excess(before), self._excess(value)
            if math.isfinite(was) and was * now <= 0:
                root = crossing(self._excess, before, value, _TOLERANCE)
                if abs(self._excess(root)) <= _JUMP * (abs(self._wanted) or abs(was - now)):
                    return root
        return None

    def _excess(self, value: float) -> float:
        reading = self._reading(value)
        return math.inf if reading is None else reading - self._wanted

    def _reading(self, value: float) -> float | None:
        if value not in self.readings:
            self.readings[value] = None
            with suppress(SpecError, NoThreshold):
                self.readings[value] = self._worked_out(value) if math.isfinite(value) else None
        return self.readings[value]

    def _worked_out(self, value: float) -> float | None:
        """From F and V at the known disease-free state if the unknown leaves that where it is; else afresh."""
        problem, threshold = self._problem, self._problem.model.threshold
        spec = self._spec.with_numbers({problem.unknown: decimal(value)})
        periodic = problem.model.periodic
        cycle = periodic.cycle_at(spec.values) if periodic else None
        if periodic and cycle:
            is_r0 = problem.target.quantity == "R0"
            return cycle.r0(self._wanted, _SPREAD) if is_r0 else cycle.growth(1.0) / periodic.period
        if not threshold or threshold.removals or threshold.setting.proportions or threshold.setting.few_cases.gaps:
            return problem.reading(Invasion(spec))
        setting = threshold.setting
        totals = [total.symbols for _, total in threshold.state.constraints]
        deciding = setting.healthy.symbols.union(setting.fixed_parameters, *totals)
        if any(spec.values.get(name) != problem.spec.values.get(name) for name in deciding):
            return problem.reading(Invasion(spec))
        new, moves = threshold.generations.matrices(0, threshold.y, floats(spec.values, setting.system.parameters))
        r0 = threshold.generations.radius_of(new, moves)
        return r0 if problem.target.quantity == "R0" else leading_eigenvalue(new - moves)
