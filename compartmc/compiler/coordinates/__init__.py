"""Rewriting a model in the form that suits its analysis, so that results do not depend on how it was typed.

A `System` goes in and another comes out. Start at `restoring.flow_coordinates`.

    restoring.py     restores an eliminated compartment, and replaces a total by its members
    ceilings.py      chooses the bounds, such as I + R <= 1, that the equations take for granted
    differences.py   finds the candidates for those bounds among the terms of an equation
    rewriting.py     rewrites terms, compartments and events in the new states
    guards.py        reads `if`, `min`, `max` and `abs` as a few cases see them
    proportions.py   divides a model by its population's size
"""
