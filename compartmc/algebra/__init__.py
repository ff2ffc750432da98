"""Exact mathematics that knows no epidemiology: expressions go in; values, solutions and proved signs come out.

Start at expression.py (`Expr`, a formula as written) and rational.py (`Ratio`, its exact normal form).

    expressions          expression, calculus, evaluation, printing, to_sympy
    rational functions   rational, tidy, identities
    signs                signs, orthant
    equations            elimination, roots, isolation
    matrices and graphs  linear, hurwitz, graphs
    ball arithmetic      balls, enclosures

Exact steps are bounded by size, never by time: past a `Field`'s budget of work they raise `TooLarge`.
"""
