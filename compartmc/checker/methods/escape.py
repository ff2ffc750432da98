"""The method's names."""

from ..certificates import Escape

__all__ = ["Escape"]
