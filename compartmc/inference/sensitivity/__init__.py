"""Which parameters an output is most sensitive to.

In go a study, some outputs and the parameters' ranges; out come `Indices`. Start at `driver.sensitivity`, which
settles the ranges and calls one method: `local` (elasticities), `prcc` (rank correlation) or `sobol` (shares of
variance). `samples` has what the last two share.
"""
