"""The numbers behind pictures and tables. A study goes in, and arrays come out; nothing here is proved.

`branches.py` makes a bifurcation diagram from the curves that `curve.py` follows. `phase_portrait.py` runs a model
from many starts, and `run_columns.py` adds columns such as R_eff to a run.
"""
