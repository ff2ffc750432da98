"""Searching for certificates. Nothing here is trusted: `checker` decides what is proved.

In goes a `Case`: a model for all parameters, or at given values. Out comes a `Proof` that the checker has accepted, or
`Rejected` with the reason. Start at `search.py`, which tries the methods in `methods/`. `invariance.py` decides which
inequalities of the region the proofs may use. The other files are what several methods share.
"""
