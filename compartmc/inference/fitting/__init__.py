"""Estimating parameters from data by maximum likelihood.

In go a spec with observations, a table and the names to estimate; out comes a `Fitted`. Start at `search.fit`.
`data` puts the table on the model's clock, `unknowns` compiles the model for the names, `likelihood` joins the two,
`search` finds the optimum, `profiles` and `intervals` find the 95% intervals, and `fitted` holds and judges the result.
`schedule` lays out the rows for a run, `families` describes each noise, and `possible` refuses what has no likelihood.
`start` makes the time of the initial values an unknown, and `r0_moment` says when R0 is for.
"""
