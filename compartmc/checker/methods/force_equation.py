"""The method's names."""

from ..certificates import ForceEquation

__all__ = ["ForceEquation"]
