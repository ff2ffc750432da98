"""The epidemiology of a flow graph: who is infected, and what counts as a new infection.

A `System` goes in; the infected compartments and the matrices F and V come out. Start at infected.py.
conventions.py gives one reading of a new infection, however the model was spelled.
"""
