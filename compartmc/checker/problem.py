"""The problem."""

from .certificates import Problem

__all__ = ["Problem"]
