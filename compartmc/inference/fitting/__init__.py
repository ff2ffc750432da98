"""Estimating parameters from data by maximum likelihood.

In go a spec with observations, a table and the names to estimate; out comes a `Fitted`. Start at `search.fit`.
`data` puts the table on the model's clock, `unknowns` compiles the model for the names, `likelihood` joins the two,
`search` finds the optimum, `profiles` and `intervals` find the 95% intervals, and `fitted` holds and judges the result.
"""
