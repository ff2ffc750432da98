"""The one list of the proof methods.

A method has a module of its name in `checker/methods/` (certificate and check), in `analysis/proofs/methods/` (search)
and in `report/theorems/methods/` (wording). Each of the three layers finds its own module by that name.
"""

from __future__ import annotations

from importlib import import_module
from importlib.util import find_spec

from .method import Certificate, Goal, Method

_LISTED = (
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
    "periodic_orbit",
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
    "contraction",
    "characteristic",
    "centre_manifold",
)
NAMES = tuple(name for name in _LISTED if find_spec(f"{__package__}.methods.{name}"))
"""Methods with the same goal are tried in this order, and the first certificate that passes is kept."""

METHODS: dict[str, Method] = {name: import_module(f"{__package__}.methods.{name}").METHOD for name in NAMES}
KINDS = {method.certificate.__name__: method.certificate for method in METHODS.values()}
"""The certificates' records, by the name that a file gives them."""
_NAME_OF = {method.certificate: name for name, method in METHODS.items()}


def name_of(certificate: Certificate) -> str:
    return _NAME_OF[type(certificate)]


def method_of(certificate: Certificate) -> Method:
    return METHODS[name_of(certificate)]


def methods_for(goal: Goal) -> list[str]:
    """The names of the methods that may reach this goal, in the order of trial."""
    return [name for name, method in METHODS.items() if goal in method.settles]
