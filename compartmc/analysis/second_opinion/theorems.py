"""The theorems against the equilibria and the equations, and each counterexample against a fresh analysis."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...checker.methods.boundary_attractor import BoundaryAttractor
from ...checker.methods.equilibria import Equilibria
from ...checker.methods.escape import Escape
from ...checker.methods.region import Region
from ...checker.methods.trapped import Trapped
from ...compiler.numeric.functions import Array
from ...diagnostics import SpecError
from ..doubt import Doubt, shown
from ..study import Study
from ..theorems.verdicts import SIDES, Theorem
from .dynamics import CLEAR, Dynamics, scattered
from .equilibria import Confirmed, imbalance, typical_state
from .growth import case_rate, disturbance_rate, drifts
from .threshold import growth_in_words, side

_FACE_STATES = 8


def theorem_doubts(study: Study, dynamics: Dynamics, endemic: list[Confirmed]) -> Iterator[Doubt]:
    """`endemic` are the endemic equilibria that the second opinion has confirmed."""
    for name, theorem in study.theorems.items():
        refutation = theorem if theorem.verdict == "refuted" else theorem.counterexample
        fault = _bad_counterexample(study, dynamics, refutation, endemic) if refutation else None
        if not fault and study.setting.has_values and SIDES.get(name, 0) in (0, side(study.r0)):
            fault = _contradiction(study, dynamics, theorem, endemic)
        if fault:
            yield Doubt("theorem", fault, name=name)


def _contradiction(study: Study, dynamics: Dynamics, theorem: Theorem, endemic: list[Confirmed]) -> str | None:
    """At the spec's values, where R0 is on the theorem's side of 1."""
    name, verdict = theorem.name, theorem.at_these_values
    if verdict == "not applicable" and name.startswith("endemic") and endemic:
        where = shown(dynamics.states, endemic[0].point)
        return f"it was found not applicable, but R0 = {study.r0:.6g} and there is an endemic equilibrium at {where}"
    if verdict != "proved":
        return None
    if name == "positivity":
        fact = _falling_face(study, dynamics)
    elif name == "boundedness":
        fact = _beyond_bounds(study, dynamics, theorem, endemic)
    elif name == "disease_free_local":
        fact = _against_local_threshold(study, dynamics)
    else:
        fact = _against_equilibria(study, dynamics, theorem, endemic)
    return f"a proof was found, but {fact}" if fact else None


def _falling_face(study: Study, dynamics: Dynamics) -> str | None:
    """Each compartment is emptied in turn, in states of many sizes."""
    count, base = len(dynamics.states), typical_state(study, dynamics)
    empty = np.tile(dynamics.every, _FACE_STATES)
    points = np.where(base > 0, base, base.max() or 1.0) * 10 ** (0.5 - 4 * scattered(len(empty), count))
    points[np.arange(len(empty)), empty] = 0
    feasible = np.ones(len(points), dtype=bool)
    if study.setting.restored or study.setting.proportions:
        points = dynamics.levels.scaled_onto(points)
        feasible = dynamics.levels.kept_at(points)
    feasible &= (dynamics.region(points) >= 0).all(axis=1)
    rates, signs = dynamics.clear_signs(dynamics.rates, points)
    for k in np.flatnonzero(feasible & (signs[np.arange(len(empty)), empty] < 0)):
        name = dynamics.states[empty[k]]
        return f"d{name}/dt = {rates[k, empty[k]]:.6g} with {name} = 0, at {shown(dynamics.states, points[k])}"
    return None


def _beyond_bounds(study: Study, dynamics: Dynamics, theorem: Theorem, endemic: list[Confirmed]) -> str | None:
    """An attracting region holds every equilibrium."""
    points = [each.point for each in endemic] + [dynamics.point(e.values) for e in study.disease_free if e.values]
    if not isinstance(theorem.certificate, Region) or not points:
        return None
    bounds = [bound for bound in theorem.certificate.bounds if bound.kind != "falling"]
    excesses = [total - bound.limits[name] for bound in bounds for name, total in bound.totals.items()]
    values, signs = dynamics.clear_signs(dynamics.evaluator(excesses), np.array(points))
    for k, j in np.argwhere(signs > 0):
        return f"the equilibrium {shown(dynamics.states, points[k])} passes a bound by {values[k, j]:.6g}"
    return None


def _against_local_threshold(study: Study, dynamics: Dynamics) -> str | None:
    """A small disturbance of the disease-free state must grow if R0 > 1, and die away if R0 < 1."""
    threshold = study.threshold
    if not threshold or threshold.vanishing or not side(threshold.value):
        return None
    point, r0 = dynamics.point(threshold.state.whole(study.setting)), threshold.value
    rate = disturbance_rate(dynamics, point)
    if rate and rate * side(r0) < 0:
        return f"R0 = {r0:.6g} and a small disturbance of the disease-free state has the growth rate {rate:.6g}"
    if rate is None and side(r0) < 0 and drifts(dynamics, point):
        return f"R0 = {r0:.6g} and a small disturbance of the disease-free state grows in proportion to time"
    return None


def _against_equilibria(study: Study, dynamics: Dynamics, theorem: Theorem, endemic: list[Confirmed]) -> str | None:
    """The confirmed endemic equilibria must be as few, and as stable, as the theorem says."""
    name = theorem.name
    # A positive or a stable equilibrium keeps some positive start away from every other.
    holding = [each for each in endemic if (each.point > 0).all() or (each.rate or 0) < 0]
    rivals = holding if name == "endemic_global" else endemic
    unstable = [each for each in rivals if (each.rate or 0) > 0]
    for_some_starts = any(bound.kind == "falling" for bound in getattr(theorem.certificate, "bounds", ()))
    if name == "disease_free_global" and endemic and not for_some_starts:
        return f"R0 = {study.r0:.6g} and there is an endemic equilibrium at {shown(dynamics.states, endemic[0].point)}"
    if name in ("endemic_local", "endemic_global") and unstable:
        where = shown(dynamics.states, unstable[0].point)
        return f"a small disturbance of the equilibrium {where} grows at the rate {unstable[0].rate:.6g}"
    if name in ("endemic_unique", "endemic_global"):
        if len(rivals) > 1:
            first, second = (shown(dynamics.states, each.point) for each in rivals[:2])
            return f"there are endemic equilibria both at {first} and at {second}"
        if not endemic and study.endemic.found.complete and not study.endemic.found.states:
            return f"R0 = {study.r0:.6g} and neither the exact list nor a numeric search has an endemic equilibrium"
    return None


def _bad_counterexample(study: Study, dynamics: Dynamics, theorem: Theorem, endemic: list[Confirmed]) -> str | None:
    """Why a refutation does not stand, if it does not. One with values of its own is analysed afresh there."""
    fact = None
    if theorem.witness_values:
        try:
            fresh = study.with_numbers(theorem.witness_values)
            fact = _not_shown(fresh, Dynamics(fresh.compiled.system, fresh.setting), theorem, [])
        except SpecError as error:
            fact = f"the spec does not allow its values: {error.diagnostics[0].message}"
    elif study.setting.has_values:
        fact = _not_shown(study, dynamics, theorem, endemic)
    return f"a counterexample was found, but {fact}" if fact else None


def _not_shown(study: Study, dynamics: Dynamics, theorem: Theorem, endemic: list[Confirmed]) -> str | None:
    """What is wrong with the counterexample, in a study at its own values."""
    certificate, needed, threshold = theorem.certificate, SIDES.get(theorem.name, 0), study.threshold
    if needed and threshold and not threshold.vanishing:
        rate = case_rate(dynamics, dynamics.point(threshold.state.whole(study.setting)))
        if rate and rate * needed < 0 and side(threshold.value) != needed:
            return f"at its values R0 = {threshold.value:.6g}, and {growth_in_words(rate)}"
    if isinstance(certificate, Escape) and certificate.state.keys() >= set(dynamics.states):
        rates, gross = dynamics.rates.with_gross(dynamics.point(certificate.state))
        k = dynamics.states.index(certificate.compartment)
        if rates[k] >= 1e-12 * gross[k]:
            return f"there the equations give d{certificate.compartment}/dt = {rates[k]:.6g}, which is not negative"
    if isinstance(certificate, BoundaryAttractor) and certificate.state.keys() == set(dynamics.states):
        return _not_attracting(dynamics, dynamics.point(certificate.state))
    if isinstance(certificate, Trapped) and certificate.state.keys() == set(dynamics.states):
        return imbalance(dynamics, dynamics.point(certificate.state)) or _crossed_inward(dynamics, certificate)
    if isinstance(certificate, Equilibria) and all(s.keys() == set(dynamics.states) for s in certificate.states):
        return _not_shown_by_equilibria(dynamics, certificate, endemic)
    return None


def _not_attracting(dynamics: Dynamics, point: Array) -> str | None:
    rate = disturbance_rate(dynamics, point)
    if rate and rate > 0:
        return f"a small disturbance of {shown(dynamics.states, point)} grows at the rate {rate:.6g}"
    return imbalance(dynamics, point)


def _crossed_inward(dynamics: Dynamics, certificate: Trapped) -> str | None:
    """At the middle of each edge, the flow must point out of the polygon."""
    corners = np.array(certificate.vertices, dtype=float)
    edges = np.roll(corners, -1, axis=0) - corners
    x, y = (corners + edges / 2).T
    values = {name: float(a) + float(b) * x + float(c) * y for name, (a, b, c) in certificate.others.items()}
    values |= dict(zip(certificate.axes, (x, y)))
    points = np.column_stack([values[name] for name in dynamics.states])
    rates, gross = dynamics.rates.with_gross(points)
    axes, normals = [dynamics.states.index(name) for name in certificate.axes], edges[:, ::-1] * (1, -1)
    outward, scale = (rates[:, axes] * normals).sum(axis=1), (gross[:, axes] * abs(normals)).sum(axis=1)
    for k in np.flatnonzero(outward < -CLEAR * scale):
        return f"the flow enters its polygon at {shown(dynamics.states, points[k])}"
    return None


def _not_shown_by_equilibria(dynamics: Dynamics, certificate: Equilibria, endemic: list[Confirmed]) -> str | None:
    points = [dynamics.point(state) for state in certificate.states]
    for fault in filter(None, (imbalance(dynamics, point) for point in points)):
        return fault
    if certificate.shows == "none" and endemic:
        return f"there is an endemic equilibrium after all, at {shown(dynamics.states, endemic[0].point)}"
    if certificate.shows not in ("unstable", "rivals"):
        return None
    rates = [disturbance_rate(dynamics, point) or 0 for point in points]
    if certificate.shows == "unstable":
        return "small disturbances of its endemic equilibria all die away" if all(r < 0 for r in rates) else None
    holding = [rate for rate, point in zip(rates, points) if rate <= 0 or (point > 0).all()]
    if len(holding) <= 1 and all(rate < 0 for rate in holding):
        return "none of its positive equilibria is unstable, and no two of them keep a positive start"
    return None
