"""One outbreak, from the spec's initial values.

`early_extinction.py` gives the chance that it dies out at the start, and `final_size.py` the number that it infects
in a closed population.
"""
