"""The one list of the proof methods.

A method has a module of its name in `checker/methods/` (certificate and check), in `analysis/proofs/methods/` (search)
and in `report/theorems/methods/` (wording). Each of the three layers finds its own module by that name, and loads it
only when it is needed.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from importlib import import_module

from .method import Certificate, Goal, Method

NAMES = (
    "well_posed",
    "positivity",
    "escape",
    "exit",
    "region",
    "absorbing_set",
    "threshold",
    "drift",
    "burnout",
    "exhaustion",
    "at_most_one",
    "at_least_one",
    "extinction",
    "joint_ceiling",
    "linear_lyapunov",
    "lower_threshold",
    "extinction_in_bounds",
    "persistence",
    "equilibria",
    "boundary_attractor",
    "trapped",
    "volterra",
    "quadratic",
    "korobeinikov",
    "volterra_with_total",
    "volterra_on_face",
    "cooperative",
    "dulac",
    "force_equation",
    "monotone_balance",
    "routh_hurwitz",
    "hurwitz_in_coordinates",
    "compound_matrix",
    "exclusion",
    "coexistence",
    "conic_lyapunov",
    "characteristic",
    "centre_manifold",
)
"""Methods with the same goal are tried in this order, and the first certificate that passes is kept."""

DEEP_ONLY = frozenset(
    ["absorbing_set", "extinction_in_bounds", "monotone_balance", "compound_matrix", "conic_lyapunov"]
)
"""A plain analysis does not try these."""


@cache
def method_named(name: str) -> Method:
    method: Method = import_module(f"{__package__}.methods.{name}").METHOD
    return method


def every_method() -> dict[str, Method]:
    return {name: method_named(name) for name in NAMES}


def name_of(certificate: Certificate) -> str:
    """That of the module which defines its record."""
    return type(certificate).__module__.rpartition(".")[2]


def method_of(certificate: Certificate) -> Method:
    return method_named(name_of(certificate))


def methods_for(goal: Goal, *, deep: bool = True) -> Iterator[str]:
    """The names of the methods that may reach this goal, in the order of trial."""
    return (name for name in NAMES if (deep or name not in DEEP_ONLY) and goal in method_named(name).settles)
