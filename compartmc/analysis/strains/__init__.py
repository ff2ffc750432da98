"""Several strains, co-infection and reservoirs: a `Study` goes in, and what is known of each strain comes out.

Start at `identification.py`, which finds the strains and the R0 of each. `invasion_numbers.py` says whether a strain
can enter an equilibrium that lacks it, and `regions.py` maps that over the plane of two reproduction numbers.
`outcome.py` seeks a proof of exclusion (`ratio_search.py`) or of coexistence (`average_search.py`).
"""
