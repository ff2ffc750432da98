"""The syntax tree of an expression in, an `Expr` out, with every name and index checked.

Start at `scope.py`. It builds on `namespace.py` (what is declared) and `groups.py` (members and running indices), and
calls on `sums.py`, `files.py` and `unknown_names.py`. `quantities.py` adds R0, peak(I) and the like, and `units.py`
converts units of time.
"""
