"""Asking how results depend on parameters, and which parameters the data support.

In goes a study, with the names to vary or to estimate; out come arrays of results, in records that `report` shows.
`sweep` gives outputs over a grid, and is the place to start. `sensitivity/` ranks parameters by their effect. Both get
their numbers from `at_many_values`, which uses `formulas` where those hold and `along_runs` for what needs a run.
`fitting/` estimates parameters from data.
"""
