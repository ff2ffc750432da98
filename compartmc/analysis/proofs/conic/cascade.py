"""Splitting a model into stages that converge one after another, and settling each."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

import flint

from ....algebra.balls import BITS
from ....algebra.expression import TooLarge
from ....algebra.linear import blocks
from ....checker import Rejected
from ....checker.conic.decrease import Decrease, check_decrease
from ....checker.conic.forms import Form, Span, combined, written
from ....checker.conic.stages import Knowledge, after_linear_stage
from ....checker.context import require
from ....checker.enclosing import State
from ....checker.methods.conic_lyapunov import ConicLyapunov, Stage, check_groundwork, fills_every_compartment
from ..eventual import eventual_bounds
from ..search import Search
from .groundwork import groundwork
from .programme import Programme, Reach
from .rounding import rounded
from .solver import Solver
from .subsystem import Subsystem, kernel

_REACHES = (
    Reach(),
    Reach(all_pairs=True),
    Reach(slack_means=True, all_pairs=True),
    Reach(slack_means=True, divided=True),
    Reach(slack_means=True, all_pairs=True, distant=True),
    Reach(slack_means=True, all_pairs=True, shifted=True),
)
"""The programmes that are tried in turn."""
_MOST_VARIABLES = 14
"""In one stage."""


def certificate(search: Search, state: State) -> ConicLyapunov:
    """A proof that this positive equilibrium attracts. Raises Rejected if none is found."""
    context = search.case.context
    with context.effort(), flint.ctx.workprec(BITS):
        start = groundwork(search, state)
        search.progress("bounds that every solution ends in")
        with suppress(Rejected):
            start = replace(start, chain=search.once(eventual_bounds))
        known = check_groundwork(context, start)
        return ConicLyapunov(start, tuple(_stages(known, search.progress)), fills_every_compartment(known.rates))


def _stages(known: Knowledge, progress: Callable[[str], None]) -> Iterator[Stage]:
    """Linear stages wherever there are any, and otherwise the first group of variables that depends on no other."""
    solver = Solver()
    while known.moving:
        forms = _linear_system(known)
        if forms:
            known = after_linear_stage(known, forms)
            yield Stage(linear=tuple(map(written, forms)))
        else:
            variables = _first_group(known)
            require(len(variables) <= _MOST_VARIABLES, "the model is too large for a conic programme")
            decrease = _decrease(Subsystem(known, variables), solver, progress)
            known = known.with_stage([known.rates.forms[name] for name in variables])
            yield Stage(decrease=decrease)


def _linear_system(known: Knowledge) -> list[Form]:
    """A basis of the largest space of unsettled forms whose rates are affine in those forms and the settled ones.

    In an SEIR model with deaths from disease, it holds the total in which R has the weight that makes up for them.
    """
    rates = known.rates
    forms = [rates.forms[name] for name in rates.context.states if name not in known.settled.basis]
    while forms:
        span, faults = known.settled.widened(forms), {}
        for k, form in enumerate(forms):
            linear, nonlinear = known.split(rates.of(form))
            outside = {(key, name): c for key, part in linear.items() for name, c in span.remainder(part).items()}
            faults[str(k)] = dict([*nonlinear.items(), *outside.items()])
        kept = [combined((weight, forms[int(k)]) for k, weight in each.items()) for each in kernel(faults)]
        if len(kept) == len(forms):
            break
        forms = kept
    return list(Span(forms, rates.context.states).basis.values())


def _first_group(known: Knowledge) -> list[str]:
    rates, moving = known.rates, known.moving
    places = [rates.names.index(name) for name in moving]
    feels = []
    for name in moving:
        rate = rates.of(rates.forms[name])
        feels.append([any(monomial[k] for monomial in rate) for k in places])
    return [moving[k] for k in sorted(blocks(feels)[0])]


def _decrease(system: Subsystem, solver: Solver, progress: Callable[[str], None]) -> Decrease:
    """The first solution that the checker accepts."""
    for attempt, reach in enumerate(_REACHES, 1):
        if reach.divided and not system.totals:
            continue
        progress(f"a Lyapunov function in {', '.join(system.variables)} (programme {attempt} of {len(_REACHES)})")
        try:
            programme = Programme(system, reach)
        except TooLarge:
            continue
        for solution in solver.solutions(programme):
            decrease = rounded(programme, solution)
            with suppress(Rejected):
                check_decrease(system.known, decrease)
                return decrease
    raise Rejected("no Lyapunov function was found by conic programmes of the allowed size")
