"""Endemic equilibria at given values."""

from ..certificates import Equilibria
from ..witnesses import equilibria as check

__all__ = ["Equilibria", "check"]
