"""The basic reproduction number R0. A system and its infected compartments go in, and R0 at each disease-free state
comes out.

Start at `foundation.py`, which makes a `Threshold` (`threshold.py`) for each state. That takes its value from
`generations.py` and its formula from `r0_formula.py`, once `few_cases.py` has found that the rates have a linear
part. `elasticity.py` says how R0 responds to each parameter, and `domain.py` where its formula holds.
"""
