"""The checker's view of a model near its disease-free state, for the characteristic factors and the bifurcation."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace
from weakref import WeakKeyDictionary

from ...algebra.calculus import Substitution
from ...algebra.expression import Expr, symbol
from ...checker import Claim, Context
from ...checker.context import total_of
from ...checker.methods.centre_manifold import CentreManifold
from ...checker.methods.characteristic import Characteristic
from ...checker.well_formed import well_formed
from ..proofs.case import Case, Checked
from ..reproduction.threshold import Threshold

_contexts: WeakKeyDictionary[Threshold, Context] = WeakKeyDictionary()


def linear_context(threshold: Threshold) -> Context:
    """For all parameters, with each guard on the branch that a few cases take. Raises Rejected.

    There is one for each threshold, so that the Jacobian is worked out once.
    """
    if threshold not in _contexts:
        setting = copy.copy(threshold.setting)
        setting.system = threshold.setting.near_disease_free
        context = Case(setting, threshold).context
        context = _in_balance(context) if threshold.setting.conserved_by_values else context
        with context.effort():
            context.once(well_formed, None)
        _contexts[threshold] = context
    return _contexts[threshold]


def _in_balance(context: Context) -> Context:
    """Where a total is conserved only because births equal deaths: with one of the two rates put for the other."""
    for level in context.problem.levels:
        with context.effort():
            drift = context.field(context.along(total_of(level)))
            for imbalance in drift.collect(map(symbol, context.states)).values():
                for atom in imbalance.atoms:
                    if atom.op == "symbol" and imbalance.degree(atom) == 1:
                        rest, slope = imbalance.coefficients(atom)
                        balanced = (-rest / slope).expr
                        if rest and atom.name not in balanced.symbols:
                            return _in_balance(_substituted(context, Substitution({atom: balanced})))
    return context


def _substituted(context: Context, fill: Substitution) -> Context:
    problem = context.problem

    def filled(named: Mapping[str, Expr]) -> dict[str, Expr]:
        return {name: fill(expr) for name, expr in named.items()}

    return Context(
        replace(
            problem,
            rhs=filled(problem.rhs),
            new=filled(problem.new),
            start=filled(problem.start),
            disease_free=problem.disease_free and filled(problem.disease_free),
            levels=tuple((weights, fill(total)) for weights, total in problem.levels),
            healthy_levels=tuple((weights, fill(total)) for weights, total in problem.healthy_levels),
            assumptions=tuple(map(fill, problem.assumptions)),
            r0=problem.r0 and fill(problem.r0),
        )
    )


def dropped_compartments(context: Context) -> tuple[str, ...]:
    """For each total, a member that is in no other. An uninfected one, so that the infected block stays whole."""
    levels = [weights for weights, _ in context.problem.levels]
    dropped = []
    for weights in levels:
        own = [name for name in weights if name in context.uninfected and sum(name in other for other in levels) == 1]
        dropped.append(own[0] if own else next(iter(weights)))
    return tuple(dropped)


def as_checked(context: Context, theorem: str, certificate: Characteristic | CentreManifold) -> Checked:
    """The record of a certificate that has passed its check."""
    claim = Claim(theorem, "proved", certificate)  # type: ignore[arg-type, unused-ignore]
    return Checked(context.problem, claim, "all parameters")
