"""Finding equilibria and their local stability. A setting goes in, and its disease-free states come out.

Start at `disease_free.py`. It solves the equations of `balance.py` exactly where it can, writes the answers by
`closed_forms.py`, and falls back on `newton.py`; `stability.py` judges each state. `fixed_totals.py` says which
totals a disease-free state keeps, and `assumptions.py` what must be true for it to exist. `../endemic/` uses the
same tools.
"""
