"""The search for parameter values at which a theorem is false. It works in floating point, and proves nothing.

In goes a model's threshold. Out come `Witness`es, which `refuting.py` has analysed afresh and checked. Start at
`witnesses.py`. `hunt.py` draws values from the `space`, and climbs where draws fail. `screen.py` says what many sets of
values show at once, from R0 (`invasion.py`) and the endemic states. `plausible.py` takes a witness back towards the
spec's values.
"""
