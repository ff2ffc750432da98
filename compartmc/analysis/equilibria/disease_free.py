"""The disease-free states that R0 refers to."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from ...algebra.calculus import Substitution
from ...algebra.evaluation import Undefined, decimal
from ...algebra.expression import ONE, ZERO, Expr, TooLarge, add
from ...algebra.graphs import reachable
from ...algebra.linear import echelon
from ...algebra.tidy import Formula
from ...compiler.conservation import Law, conservation_laws
from ...compiler.coordinates.guards import has_guards
from ...compiler.infection.infected import contact_drivers, contagions
from ...compiler.numeric.functions import floats
from ...compiler.system import System
from ...diagnostics import ComputationError, listed
from ...simulation.ode import Integrator
from ...simulation.steppers import Solver
from ..setting import NoThreshold, Setting
from .balance import Balance, Constraint, State
from .closed_forms import ClosedForm, closed_forms
from .newton import Search
from .stability import stability

_PATIENCE = 1e4
"""How many times the length of the spec's own run a population is given to come to rest."""


@dataclass(frozen=True)
class DiseaseFree:
    """Formulas and values cover the uninfected compartments."""

    state: State
    """At the setting's typical values."""
    form: ClosedForm | None
    constraints: tuple[Constraint, ...]
    precise: bool
    attracts: bool
    """Whether it is stable when there is no infection."""
    halted: bool = False
    """Whether it is just where the population stops, as when a stock of doses runs out. It could stop elsewhere too."""

    def formulas(self, setting: Setting) -> dict[str, Formula] | None:
        return {name: self.form.formulas.get(name, Formula(ZERO)) for name in setting.states} if self.form else None

    def whole(self, setting: Setting) -> State:
        return {name: self.state.get(name, Fraction(0)) for name in setting.states}


def disease_free_states(setting: Setting) -> list[DiseaseFree]:
    """The stable ones, most populated first. Raises NoThreshold if there is none to speak of."""
    _check_no_imports(setting)
    constraints = _constraints(setting)
    healthy, point = setting.healthy, setting.typical
    idle = [name for name in healthy.states if name not in healthy.symbols]
    moving = healthy.without(idle)
    laws = conservation_laws(moving, setting.spec.values) if idle else [law for law, _ in constraints]
    halt = _where_it_halts(setting, moving, laws) if setting.symbolic and has_guards(healthy) else None
    if halt:
        return [DiseaseFree(halt, None, constraints, precise=False, attracts=False, halted=True)]
    found, escapes_emptiness = [], False
    for state, form, precise in _candidates(setting, constraints):
        at = point.extended(state)
        if any(abs(float(at.get(healthy.rhs[name]) or 0)) > 1e-12 * float(max(state.values())) for name in idle):
            continue
        _, verdict = stability(moving, laws, point, state, precise=precise)
        escapes_emptiness |= verdict == "unstable" and not any(state.values())
        found.append(
            DiseaseFree(
                state, form, constraints, precise, verdict == "stable" or (verdict is None and not setting.symbolic)
            )
        )
    populated = [candidate for candidate in found if any(candidate.state.values())] or found
    if not populated or (escapes_emptiness and not any(populated[0].state.values())):
        raise NoThreshold(
            "without infection the model has no equilibrium: it keeps growing, or cannot stay non-negative"
        )
    chosen = [candidate for candidate in populated if candidate.attracts]
    if not chosen:
        most = max(sum(map(bool, candidate.state.values())) for candidate in populated)
        chosen = [candidate for candidate in populated if sum(map(bool, candidate.state.values())) == most]
    return sorted(chosen, key=lambda candidate: -sum(candidate.state.values()))


def _where_it_halts(setting: Setting, moving: System, laws: list[Law]) -> State | None:
    """Where a wholly susceptible population comes to rest, if a guard has switched off what moved it.

    Such a state is one of a continuum, so only a run can tell which. None if the run ends at an isolated state.
    """
    healthy, point = setting.healthy, setting.typical
    start = everyone_susceptible(setting)
    y = np.array([float(point.get(start[name]) or 0) for name in healthy.states])
    p, span = floats(point.values, healthy.parameters), float(setting.spec.time.end - setting.spec.time.start)
    try:
        *_, last = Integrator(healthy, Solver(rtol=1e-11)).steps(y, p, 0.0, _PATIENCE * span)
    except ComputationError as error:
        if "switching" in error.diagnostic.message:
            raise NoThreshold(
                "without infection the population ends on the edge of a guard, switching to and fro"
            ) from None
        if error.diagnostic.code == "E603":
            raise NoThreshold(f"without infection, {error.diagnostic.message}") from None
        return None
    if np.abs(healthy.function(0, last.state, p)).max() * span > 1e-9 * last.state.max():
        return None
    state = {name: decimal(float(f"{amount:.9g}")) for name, amount in zip(healthy.states, last.state)}
    beyond = dict(zip(healthy.states, map(decimal, last.state)))
    return state if stability(moving, laws, point, beyond, precise=False)[1] == "marginal" else None


def _check_no_imports(setting: Setting) -> None:
    if not setting.infected:
        raise NoThreshold("no cycle of infection was found; name the infected compartments with 'infected:'")
    infected, healthy = set(setting.infected), Substitution(dict.fromkeys(setting.infected, ZERO))
    setting.healthy  # noqa: B018 - fails first, with its own reason, if a rate is undefined
    for flow in setting.near_disease_free.flows:
        if infected.intersection(flow.change) and (rate := healthy(flow.rate)) is not ZERO:
            try:
                if not setting.field(rate):
                    continue
            except TooLarge:
                pass
            if setting.typical.get(rate) == 0 and (missing := setting.spec.missing(rate.symbols)):
                raise NoThreshold(f"whether the flow {flow.arrow} stops without infection depends on {listed(missing)}")
            contacts = [each for each in setting.system.flows if contact_drivers(setting.system, each) & infected]
            latent = [name for name in flow.losers if name not in infected and any(name in c.gainers for c in contacts)]
            raise NoThreshold(
                f"there is no disease-free state: the flow {flow.arrow} (line {flow.span.line}) goes on "
                "when nobody is infected, as imported cases do"
                + "".join(f". If {name} carries the infection, list it under 'infected:'" for name in latent[:1])
            )


def _constraints(setting: Setting) -> tuple[Constraint, ...]:
    """The totals that stay fixed without infection, in echelon form.

    Those that the whole model conserves come from the initial values; the others, from everyone being susceptible.
    """
    own = conservation_laws(setting.healthy, setting.spec.values)
    uninfected = set(setting.uninfected)
    given = [({n: w for n, w in law.items() if n in uninfected}, setting.total(law)) for law in setting.laws]
    # What only collects stays where it is put, unless a total settles it.
    idle = [name for name in setting.uninfected if name not in setting.healthy.symbols]
    settled = echelon(own, [*idle, *(name for name in setting.uninfected if name in setting.healthy.symbols)])
    own += [{name: Fraction(1)} for name in idle if name not in settled]
    if len(own) > len(given):
        start = everyone_susceptible(setting)
        given += [(law, setting.total(law, start)) for law in own]
    order: list[str | int] = [*setting.uninfected, *reversed(range(len(given)))]
    rows: list[dict[Any, Fraction]] = [{**law, k: Fraction(1)} for k, (law, _) in enumerate(given)]
    constraints = []
    for pivot, row in echelon(rows, order).items():
        if isinstance(pivot, str):
            law = {pivot: row[pivot], **{name: weight for name, weight in row.items() if isinstance(name, str)}}
            parts = [given[k][1] * w.numerator / w.denominator for k, w in row.items() if isinstance(k, int)]
            constraints.append((law, add(*parts)))
    return tuple(constraints)


def everyone_susceptible(setting: Setting) -> dict[str, Expr]:
    """The initial values, with all who are or have been infected back in their population's susceptible class."""
    graph, start = setting.system.transfers, dict(setting.start)
    touched = reachable(graph, setting.infected)
    position = {name: k for k, name in enumerate(setting.states)}
    sources = set(setting.susceptible)
    homes = sorted(sources, key=lambda name: (name in touched, position[name]))
    direct: dict[str, list[str]] = {name: [] for name in graph}
    for flow in contagions(setting.system, setting.infected):
        for source in sources.intersection(flow.losers):
            direct[source] += flow.gainers
    onward = {name: direct[name] if name in sources and name not in touched else graph[name] for name in graph}
    placed: set[str] = set()
    for home in homes:
        if home not in placed:
            placed.add(home)
            returned = sorted(reachable(onward, [home]) & touched - placed, key=position.__getitem__)
            start[home] = add(start[home], *[start[name] for name in returned])
            start.update(dict.fromkeys(returned, ZERO))
            placed.update(returned)
    for group in setting.proportions:
        size = add(*[start[name] for name in group])
        start.update({name: start[name] / size if size is not ZERO else ONE / len(group) for name in group})
    return start


def _candidates(setting: Setting, constraints: tuple[Constraint, ...]) -> list[tuple[State, ClosedForm | None, bool]]:
    healthy, point = setting.healthy, setting.typical
    if setting.symbolic:
        try:
            with setting.field.budget():
                balance = Balance.of(healthy, constraints, setting.signs)
                if (found := _by_formula(setting, balance)) is not None:
                    return [(state, form, True) for state, form in found]
        except (TooLarge, ZeroDivisionError):
            pass
        try:
            states, continua = Balance.of(healthy, constraints, setting.signs).solve(point.values)
            if states or not continua:
                return [(state, None, True) for state in states]
            free = listed(atom.name for atom in continua[0].remaining if atom.name in healthy.states)
            raise NoThreshold(f"the disease-free states form a continuum (in {free}) that no conserved total narrows")
        except (TooLarge, ZeroDivisionError, Undefined):
            pass
    search = Search(healthy, constraints, point.values)
    start = np.array([float(point.get(setting.start[name]) or 0) for name in healthy.states])
    filled = search.support([name for name, amount in zip(healthy.states, start) if amount] or healthy.states)
    typical = (start + (start.max(initial=0) or 1) * 1e-3) * filled
    guesses = [typical * scale for scale in ((1, 1e-3, 1e3) if setting.symbolic else (1,))]
    return [(state, None, False) for state in search.distinct([search.settle(y, search.pace(y)) for y in guesses])]


def _by_formula(setting: Setting, balance: Balance) -> list[tuple[State, ClosedForm]] | None:
    """None unless every branch has a closed form."""
    found = []
    for branch in balance.branches(setting.signs):
        forms = list(closed_forms(setting, branch, balance.states, setting.tidy))
        if not forms:
            return None
        found += [(state, form) for form in forms if (state := form.at(setting.typical)) is not None]
    return found or None
