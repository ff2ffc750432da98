"""Seeded epidemic models, and plain numerics on them. Nothing here imports the product."""
