"""The characteristic factors."""

from ..linear_certificates import BlockFactor, Characteristic
from ..linearisation import characteristic_factors

__all__ = ["BlockFactor", "Characteristic", "characteristic_factors"]
