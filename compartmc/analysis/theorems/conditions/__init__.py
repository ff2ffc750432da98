"""Conditions under which a theorem holds, where it is false or out of reach in general.

A theorem and the model's searches go in, and checked `Condition`s come out. Start at `finding.py`. `switches.py` says
which parameters can be switched off, and `special_cases.py` sets up the proofs for the model without them.
"""
