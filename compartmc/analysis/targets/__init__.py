"""Solving for a parameter so that R0, the growth rate or the doubling time has a given value.

Start at `solving.py`, which every `Study` calls first. `choice.py` finds the transmission parameter, `problem.py`
cuts it loose, `formula.py` solves exactly and `search.py` numerically. `following.py` keeps a target met while other
parameters vary.
"""
