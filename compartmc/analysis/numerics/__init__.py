"""Floating-point tools that the analyses share, and that know nothing of epidemics.

`matrices.py` treats dense and sparse matrices alike, and `crossing.py` finds a root in one variable. Neither loads
SciPy for a small model.
"""
