"""Numbers and formulas as strict JSON."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any

import numpy as np

from ..algebra.evaluation import to_float
from ..algebra.expression import Expr
from ..algebra.printing import text

SCHEMA = 1
"""The version of our JSON, which every result states."""
_LONGEST = 50_000


def finite(value: float | Fraction | None) -> float | None:
    """A float, or None for what is missing, infinite or not a number, since JSON has no such numbers."""
    number = to_float(value) if isinstance(value, Fraction) else value
    return float(number) if number is not None and math.isfinite(number) else None


def formula(expr: Expr | None) -> str | None:
    """In the spec's notation; None if there is no formula, or if it is too long to be of use."""
    return text(expr) if expr and expr.size <= _LONGEST else None


def nested(values: Any) -> Any:
    """An array as lists, with null for what is not finite."""
    return np.where(np.isfinite(values), values, np.array(None)).tolist()
