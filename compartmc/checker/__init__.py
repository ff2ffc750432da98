"""Verifies certificates against the equations. It trusts the algebra package, and nothing that searches for proofs.

In goes a `Problem` and a `Claim`: that a certificate gives a theorem a verdict. Out comes the evidence that the check
worked out, or `Rejected`. Start at `claims.py`. `theorems.py` lists the theorems and `registry.py` the proof methods,
each with its file in `methods/`. `file/` reads and writes certificate files. The rest is what several methods share.
"""

from __future__ import annotations

from .claims import Claim, check, check_claim
from .context import Context, Rejected
from .method import Evidence
from .theorems import STATEMENTS

__all__ = ["STATEMENTS", "Claim", "Context", "Evidence", "Rejected", "check", "check_claim"]
