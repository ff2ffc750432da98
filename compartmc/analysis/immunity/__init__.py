"""How many must be immune. R0 at a disease-free state goes in, and the share to immunise comes out.

Start at `herd_immunity.py`; `immunised.py` says what immunising does to the rates. `type_reproduction.py` is for
the control of one population among several, and `vaccination.py` turns a threshold into coverage and efficacy.
"""
