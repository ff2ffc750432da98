"""From a checked spec to differential equations, and to what is read off them.

A `Spec` goes in and a `System` comes out: compartments and the flows among them. Start at `system.compile_spec`.

    system.py           `System`, its right-hand side and its Jacobian
    recovery.py         flows for a spec that is written as equations, by the steps in pairing/
    coordinates/        the same model in the states that suit its analysis
    infection/          the infected compartments, new infections, and the matrices F and V
    conservation.py     totals that never change
    sensitivities.py    forward sensitivity equations
    lints.py            warnings of modelling slips, with contact_balance.py for contact matrices
    numeric/            fast evaluation in floating point
    targets/            source code for other tools

The others share terms.py (the shape of a rate), written_terms.py (equations term by term) and trial_values.py.
"""
