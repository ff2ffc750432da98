"""Deciding the theorems."""

from .verdicts import Theorems

__all__ = ["Theorems"]
