"""Each equilibrium against the equations, its formulas and its Jacobian; and the list of them against a search."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...algebra.expression import symbol
from ...compiler.conservation import weighted_total
from ..doubt import Doubt, shown
from ..equilibria.balance import Equilibrium
from ..study import Study
from .dynamics import CLEAR, Dynamics
from .evaluation import Array, constants
from .growth import disturbance_rate
from .roots import endemic_search, same_state

_MAX_CHECKED = 16
"""Of a longer list of equilibria, the rest are not checked."""


@dataclass(frozen=True)
class Confirmed:
    """An endemic equilibrium at which the equations do balance."""

    point: Array
    rate: float | None
    """At which a small disturbance grows; None where floating point cannot tell."""


def imbalance(dynamics: Dynamics, point: Array) -> str | None:
    """Why this is no equilibrium of the model, if it clearly is none."""
    setting, where = dynamics.setting, shown(dynamics.states, point)
    if point.min() < -CLEAR * abs(point).max():
        return f"{dynamics.states[point.argmin()]} is negative at {where}"
    (rates,), (signs,) = dynamics.clear_signs(dynamics.rates, point[None])
    for k in np.flatnonzero(signs):
        return f"the equations give d{dynamics.states[k]}/dt = {rates[k]:.6g}, and not 0, at {where}"
    amounts = {name: symbol(name) - amount for name, amount in setting.restored.items()}
    for name, total in setting.totals.items():
        if total.symbols.isdisjoint(setting.restored):
            amounts[f"d{name}/dt"] = dynamics.written[name] - dynamics.rate_of(total)
    for law in setting.laws:
        amounts[f"the total of {', '.join(list(law)[:6])}"] = weighted_total(law) - setting.total(law)
    (gaps,), (signs,) = dynamics.clear_signs(dynamics.evaluator(list(amounts.values())), point[None])
    for k in np.flatnonzero(signs):
        return f"{list(amounts)[k]} is off by {gaps[k]:.6g} at {where}"
    return None


def misfit(dynamics: Dynamics, equilibrium: Equilibrium) -> str | None:
    """Which formula does not give its compartment's value, if one does not."""
    if not equilibrium.formulas or not equilibrium.values:
        return None
    point = dynamics.point(equilibrium.values)
    results = constants([equilibrium.formulas[name].full for name in dynamics.states], dynamics.values)
    for k in np.flatnonzero(abs(results - point) > CLEAR * abs(point) + 1e-11 * point.max()):
        return f"the formula for {dynamics.states[k]} gives {results[k]:.6g}, but its value is {point[k]:.6g}"
    return None


def wrong_verdict(verdict: str | None, rate: float | None, where: str) -> str | None:
    if verdict is None or rate is None or verdict == ("unstable" if rate > 0 else "stable"):
        return None
    return f"the state {where} was found {verdict}, but a small disturbance of it has the growth rate {rate:.6g}"


def disease_free_doubts(study: Study, dynamics: Dynamics) -> Iterator[Doubt]:
    for index, (equilibrium, threshold) in enumerate(zip(study.disease_free[:_MAX_CHECKED], study.thresholds)):
        if equilibrium.values is None:
            continue
        point = dynamics.point(equilibrium.values)
        fault = imbalance(dynamics, point) or misfit(dynamics, equilibrium)
        if fault:
            yield Doubt("disease_free", fault, index)
        elif dynamics.is_small and not threshold.vanishing:
            fault = wrong_verdict(equilibrium.local, disturbance_rate(dynamics, point), shown(dynamics.states, point))
            if fault:
                yield Doubt("disease_free_stability", fault, index)


class EndemicReview:
    def __init__(self, study: Study, dynamics: Dynamics) -> None:
        self._study, self._dynamics = study, dynamics
        self.confirmed: list[Confirmed] = []
        """The equilibria that stand, whether listed or newly found. `doubts` fills it as it goes."""

    def doubts(self) -> Iterator[Doubt]:
        endemic, dynamics = self._study.endemic, self._dynamics
        for index, equilibrium in enumerate(endemic.equilibria[:_MAX_CHECKED]):
            yield from self._about(index, equilibrium)
        if endemic.found.complete and dynamics.is_small and dynamics.sick.size:
            yield from self._about_the_list()

    def _about(self, index: int, equilibrium: Equilibrium) -> Iterator[Doubt]:
        if equilibrium.values is None:
            return
        dynamics = self._dynamics
        point = dynamics.point(equilibrium.values)
        fault = imbalance(dynamics, point)
        if fault:
            yield Doubt("endemic", fault, index)
            return
        rate = disturbance_rate(dynamics, point) if dynamics.is_small else None
        self.confirmed.append(Confirmed(point, rate))
        fault = misfit(dynamics, equilibrium)
        if fault:
            yield Doubt("endemic_formula", fault, index)
        fault = wrong_verdict(equilibrium.local, rate, shown(dynamics.states, point))
        if fault:
            yield Doubt("endemic_stability", fault, index)

    def _about_the_list(self) -> Iterator[Doubt]:
        study, dynamics = self._study, self._dynamics
        listed = [dynamics.point(each.values) for each in study.endemic.equilibria if each.values]
        found = endemic_search(dynamics, typical_state(study, dynamics))
        missed = [point for point in found if not any(same_state(point, other) for other in listed)]
        self.confirmed += [Confirmed(point, disturbance_rate(dynamics, point)) for point in missed]
        if missed:
            where = shown(dynamics.states, missed[0])
            yield Doubt("endemic_complete", f"a numeric search finds the equilibrium {where}, which is not listed")


def typical_state(study: Study, dynamics: Dynamics) -> Array:
    """The disease-free state or else the initial one, for the sizes of the compartments."""
    if study.threshold and any(study.threshold.state.state.values()):
        return np.nan_to_num(dynamics.point(study.threshold.state.whole(study.setting)))
    return np.nan_to_num(constants(study.setting.start.values(), dynamics.values))
