"""Checking what a paper claims. A study with a `claims:` section goes in, and a `Verdict` on each claim comes out.

Start at `checking.py`. It compares numbers itself, and hands formulas to `identities.py`, which proves or refutes
them. `quantities.py` gives the value and the formula of R0, endemic(I) and the like.
"""
