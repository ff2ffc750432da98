"""Linear inequalities that every solution obeys from some time on, for a problem at given values.

In goes a `Chain` of bounds, each with the polynomial identity that proves it from the earlier ones. Out comes
`Absorbing`: the inequalities, which hold for all large times and so on every omega-limit set. Start at `chain.py`.
`identity.py` checks one identity, and `premises.py` says what is known before the first bound.
"""

from __future__ import annotations

from .chain import Absorbing, Chain, EventualBound, check_absorbing_set
from .identity import Identity, Product, require_non_negative

__all__ = ["Absorbing", "Chain", "EventualBound", "Identity", "Product", "check_absorbing_set", "require_non_negative"]
