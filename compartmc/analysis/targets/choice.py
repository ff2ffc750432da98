"""Which parameter a target moves, where the user has not said.

A transmission parameter multiplies new infections (F) and plays no part in the other moves of the infected (V), nor in
the population without infection. One that multiplies all of F is preferred to one that multiplies some of its terms,
and then a single number to an array. If that leaves several, the user must choose.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ...algebra.expression import ZERO, Expr
from ...compiler.infection.infected import split_rates
from ...compiler.terms import degree, expand
from ...diagnostics import SpecError, listed
from ...model import Spec, families
from ...model.targets import Target
from ..invasion import Invasion
from .problem import inside_range


def with_parameter_chosen(spec: Spec, target: Target) -> Target:
    """The target, moving the one transmission parameter. Raises SpecError if there is not exactly one."""
    model = Invasion(replace(spec, target=None))
    if model.foundation.no_threshold and spec.period is None:
        message = f"cannot make {target.text}, since R0 is not defined: {model.foundation.no_threshold}"
        raise SpecError.of("E604", message, target.span)
    found = _candidates(model)
    zeros = [name for name in model.setting.fixed_parameters if not spec.values[name]]
    if zeros and not found:  # a transmission rate of 0 has left no new infections to look at
        guesses = {name: inside_range(spec.parameters[name], None) for name in zeros}
        found = _candidates(Invasion(replace(spec, target=None, assumptions=()).with_numbers(guesses)))
    if len(found) == 1:
        return replace(target, moved={name: spec.parameters[name].value for name in next(iter(found.values()))})
    reason = f"it could be {listed(found)}" if found else "none of them only multiplies new infections"
    example = f"{next(iter(found), 'NAME')} = such that {target.text}"
    message = f"cannot tell which parameter to change so that {target.text}: {reason}"
    raise SpecError.of("E001", message, target.span, f'choose one, as in --set "{example}"')


def _candidates(model: Invasion) -> dict[str, list[str]]:
    """The likeliest transmission parameters, each with its elements."""
    setting, thresholds = model.setting, model.foundation.thresholds
    general = thresholds[0].general if thresholds else None
    if general:
        new, moves = (_non_zero(entry for row in matrix for entry in row) for matrix in general)
    else:
        new, moves = (_non_zero(side.values()) for side in split_rates(setting.system, setting.infected))
    elsewhere = setting.healthy.symbols.union(*[entry.symbols for entry in moves])
    in_new = frozenset[str]().union(*[entry.symbols for entry in new])
    roots = [name for name in model.spec.parameters if name not in model.spec.resolved.derived]
    possible = {
        name: elements
        for name, elements in families(roots).items()
        if elsewhere.isdisjoint(elements) and not in_new.isdisjoint(elements)
    }
    whole = {name: each for name, each in possible.items() if all(_multiplies(set(each), entry) for entry in new)}
    if whole:
        return {name: elements for name, elements in whole.items() if elements == [name]} or whole
    terms = [shape for entry in new for _, shape in expand(entry, in_new)]
    return {name: each for name, each in possible.items() if any(_multiplies(set(each), term) for term in terms)}


def _non_zero(entries: Iterable[Expr]) -> list[Expr]:
    return [entry for entry in entries if entry is not ZERO]


def _multiplies(names: set[str], expr: Expr) -> bool:
    return (degree(expr, names) or 0) > 0
