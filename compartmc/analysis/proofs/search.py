"""Every method that may prove or refute each theorem, for one case."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property

from ...algebra.calculus import Substitution
from ...algebra.expression import symbol
from ...checker import Evidence, Rejected
from ...checker.certificates import (
    AtLeastOne,
    AtMostOne,
    Certificate,
    Equilibria,
    ForceEquation,
    Positivity,
    Region,
    RouthHurwitz,
    Shows,
    Threshold,
    WellPosed,
)
from ...checker.region import overshooting
from ...compiler.system import net_rates
from ..endemic.states import EndemicStates
from ..equilibria.balance import name_forces
from . import region
from .burnout import burnout, susceptibles_run_out
from .case import Case
from .departures import drifts, escapes
from .extinction import extinction
from .lyapunov import lyapunov

Proof = tuple[Certificate, Evidence]
_MAX_ROUTH_STATES = 6
_REFUTED_BY: dict[str, tuple[Shows, ...]] = {
    "disease_free_global": ("persists",),
    "endemic_unique": ("several", "none"),
    "endemic_local": ("unstable",),
    "endemic_global": ("rivals", "none"),
}


class Search:
    """`found` gives the endemic equilibria, for a case at given values. Methods raise Rejected where they fail."""

    def __init__(self, case: Case, found: Callable[[], EndemicStates] | None = None) -> None:
        self.case, self._found = case, found
        self._done: dict[str, Proof | Rejected] = {}

    def prove(self, theorem: str) -> Proof:
        """One of the theorems, or one of the facts that make some of them not applicable."""
        if theorem not in self._done:
            try:
                self._done[theorem] = self.case.first(self._candidates(theorem))
            except Rejected as failure:
                self._done[theorem] = failure
        if isinstance(result := self._done[theorem], Rejected):
            raise result
        return result

    def proves(self, theorem: str) -> bool:
        try:
            return bool(self.prove(theorem))
        except Rejected:
            return False

    def refute(self, theorem: str) -> Proof:
        if theorem == "positivity":
            return self.case.first(escapes(self.case))
        if theorem == "disease_free_local":
            return self.case.first(drifts(self.case))
        return self.case.first(c for shows in _REFUTED_BY.get(theorem, ()) for c in self._equilibria(shows))

    def _candidates(self, theorem: str) -> Iterator[Certificate]:
        case = self.case
        match theorem:
            case "the epidemic ends":
                if susceptibles_run_out(case):
                    yield from burnout(case, self._well_posed)
            case "R0 <= 1":
                yield AtMostOne()
            case "R0 >= 1":
                yield AtLeastOne()
            case "positivity":
                yield Positivity()
            case "well_posed":
                yield from region.well_posed(case)
            case "boundedness":
                self.prove("well_posed")
                yield self._region
            case "disease_free_local":
                yield Threshold()
            case "disease_free_global":
                if self.proves("the epidemic ends"):
                    yield self.prove("the epidemic ends")[0]
                yield from extinction(case, self._well_posed, self._region.bounds)
            case "endemic_global":
                self.prove("boundedness")
                yield from lyapunov(case, self._well_posed, self._region)
            case "endemic_unique":
                yield from self._equilibria("one")
                yield from self._from_global()
                if not self._forces.forces:
                    raise Rejected(
                        "new infections are not in proportion to a susceptible compartment, as the method needs"
                    )
                for first in list(self._forces.forces)[:3]:
                    yield ForceEquation({first: self._forces.forces[first], **self._forces.forces}, self._forces.rates)
            case "endemic_local":
                yield from self._equilibria("stable")
                yield from self._from_global()
                equation, _ = self.prove("endemic_unique")
                names = []
                if isinstance(equation, ForceEquation) and len(case.states) <= _MAX_ROUTH_STATES:
                    outside = {name for rate in equation.rates.values() for name in rate.symbols}
                    names = sorted(next(iter(equation.forces.values())).symbols - outside - set(case.states))
                    yield from (RouthHurwitz(equation, name) for name in names[:1])
                if not names and not self._found:
                    raise Rejected("no Lyapunov function was found, and the Routh-Hurwitz conditions are out of reach")

    @property
    def _well_posed(self) -> WellPosed:
        certificate, _ = self.prove("well_posed")
        assert isinstance(certificate, WellPosed)
        return certificate

    @cached_property
    def _region(self) -> Region:
        bounds = region.population_bounds(self.case)
        return Region(bounds, overshooting(self.case.context, bounds))

    def _from_global(self) -> list[Certificate]:
        """A Lyapunov function that proves global attraction also proves uniqueness and local stability."""
        try:
            return [self.prove("endemic_global")[0]]
        except Rejected:
            return []

    @cached_property
    def _forces(self) -> ForceEquation:
        flows, forces = name_forces(self.case.system, self.case.signs, whole=True)
        names = {old: self.case.name("force" + str(k + 1) * (len(forces) > 1)) for k, old in enumerate(forces)}
        rename = Substitution({old: symbol(name) for old, name in names.items()})
        rates = {name: rename(rate) for name, rate in net_rates(self.case.states, flows).items()}
        return ForceEquation({names[old]: force for old, force in forces.items()}, rates)

    def _equilibria(self, shows: Shows) -> Iterator[Equilibria]:
        if self._found:
            found = self._found()
            whole = found.complete and shows in ("none", "one", "stable")
            yield Equilibria(shows, tuple(found.states), self._forces if whole else None)
