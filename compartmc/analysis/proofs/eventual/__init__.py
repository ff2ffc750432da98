"""The search for linear bounds that every solution ends in, for a case at given values.

`search.once(eventual_bounds)` gives a `Chain` for the checker's `check_absorbing_set`. Start at `rounds.py`, which
chooses what to bound. `polyhedron.py` finds one bound, by a linear programme that `programme.py` solves and makes
exact. `extinction.py` seeks a function that falls within the bounds, with `lyapunov.py` and `quadratic.py`. All of it
needs SciPy, so import it only in a deep search.
"""

from __future__ import annotations

from .rounds import eventual_bounds

__all__ = ["eventual_bounds"]
