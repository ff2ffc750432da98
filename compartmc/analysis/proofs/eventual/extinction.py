"""Shrinking the polyhedron until some Lyapunov function falls throughout it."""

from __future__ import annotations

from ....checker import Rejected
from ....checker.eventual.chain import rate_of
from ....checker.eventual.supposition import MOST_POPULATIONS, Supposition
from ....checker.methods.extinction_in_bounds import Correction, Descent
from ..case import Case
from .lyapunov import Attempt, Functions
from .polyhedron import Polyhedron
from .quadratic import with_quadratic
from .rounds import enclosed, floor_totals, populations, self_renewing, tighten
from .scales import rates_of_approach
from .slacks import Reason, chain_of, with_ancestors

_WORK = 400_000_000
"""The allowance for all the linear programmes."""
_NOT_FOUND = "no Lyapunov function was found that falls within the bounds that solutions are shown to end in"
_TOO_LARGE = "the search for a Lyapunov function has no room for so many compartments and denominators"
_MOST_ROUNDS = 60
_MOST_STALLS = 5
"""The search ends after this many rounds in a row with little progress."""
_RICHER_EVERY = 3
"""Richer functions are tried once in this many rounds, even while the cuts make progress."""
_ALTERNATIONS = 4
"""How many times the exponent and the weights are each improved in turn."""
_PROGRESS = 0.1
"""Cuts have stalled when a round makes up less than this share of what the function lacks."""


def descents(case: Case) -> tuple[Descent, ...]:
    """Lyapunov functions that between them cover every solution. Raises Rejected if the search fails.

    Each population that may be empty is first supposed present. If the proof uses that, it is also supposed absent.
    """
    optional, work = self_renewing(case)[:MOST_POPULATIONS], _WORK
    found: list[Descent] = []
    waiting: list[frozenset[tuple[str, ...]]] = [frozenset()]
    for absent in waiting:
        present = tuple(each for each in optional if each not in absent)
        polyhedron = enclosed(case, work, Supposition(present, tuple(sorted(absent))))
        found.append(_descent(polyhedron))
        waiting += [absent | {each} for each in found[-1].supposed.present if absent | {each} not in waiting]
        work = polyhedron.work
    return tuple(found)


def _descent(polyhedron: Polyhedron) -> Descent:
    """A function that falls, with only the bounds and the suppositions that it needs."""
    function, reason = _falling_function(polyhedron)
    needed = reason.slacks + (polyhedron.enclosing if function.exponent or function.correction else [])
    order, correction = with_ancestors(needed), None
    if function.correction:
        ceiling = polyhedron.ceiling_on(rate_of(polyhedron.context, function.fall))
        if not ceiling:
            raise Rejected(_NOT_FOUND)
        rise, why = ceiling
        order = with_ancestors(needed + why.slacks)
        correction = Correction(function.correction.expr, rise, why.identity(order))
    floors = [slack.value.symbols for slack in order if slack.per_head]
    present = tuple(each for each in polyhedron.supposed.present if set(each) in floors)
    return Descent(
        chain_of(order),
        function.total.expr,
        function.fall.expr,
        reason.identity(order),
        function.exponent.expr,
        Supposition(present, polyhedron.supposed.absent),
        correction,
    )


def _falling_function(polyhedron: Polyhedron) -> tuple[Attempt, Reason]:
    """The function, and why it falls. Richer functions are tried only when a linear one is slow to come."""
    functions, last_score, stalls = Functions(polyhedron), None, 0
    if not functions.pose(functions.weights()):
        raise Rejected(_TOO_LARGE)
    floor_totals(polyhedron)
    for count in range(1, _MOST_ROUNDS + 1):
        attempt = functions.best_total()
        if not attempt:
            break
        stalled = last_score is not None and attempt.score - last_score < _PROGRESS * abs(last_score)
        last_score, stalls = attempt.score, stalls + 1 if stalled else 0
        if not attempt.reason and (stalled or count % _RICHER_EVERY == 0):
            attempt = _richer(functions, attempt) or attempt
        if attempt.reason:
            return attempt, attempt.reason
        if stalls >= _MOST_STALLS:
            break
        if not _cut_off_obstacles(polyhedron, attempt) or stalled:
            tighten(polyhedron)
    raise Rejected(_NOT_FOUND)


def _richer(functions: Functions, linear: Attempt) -> Attempt | None:
    """A function with an exponent or a quadratic correction that falls, if one is found."""
    attempt = _with_exponent(functions, linear)
    return attempt if attempt.reason else with_quadratic(functions)


def _cut_off_obstacles(polyhedron: Polyhedron, attempt: Attempt) -> bool:
    case = polyhedron.case
    found = [
        polyhedron.cut_off(state, members, rates_of_approach(case, members))
        for state in attempt.obstacles
        for members in populations(case)
    ]
    return any(found)


def _with_exponent(functions: Functions, attempt: Attempt) -> Attempt:
    """The best W exp(U) that is reached from this W, by improving U and W in turn."""
    for turn in range(2 * _ALTERNATIONS):
        better = functions.best_total(attempt.exponent) if turn % 2 else functions.best_exponent(attempt.total)
        if not better or (not better.reason and better.score - attempt.score < _PROGRESS * abs(attempt.score) / 10):
            break
        attempt = better
        if attempt.reason:
            break
    return attempt
