"""The verdict on each theorem of the checker's table: proved or refuted by a checked certificate, or undecided and why.

In go a model's setting, threshold and endemic states. Out comes a `Theorem` (in `verdicts.py`) for each. Start at
`decision.py`, which combines the search for all parameters with that at the spec's values. `counterexamples/` looks for
other values at which one is false, and `conditions/` for conditions under which it is true.
"""
