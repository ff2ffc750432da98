"""The method's names."""

from ..certificates import Region

__all__ = ["Region"]
