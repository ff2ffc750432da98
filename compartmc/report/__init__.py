"""What is said of each result: its text for a terminal, its JSON, its CSV and its plot.

In: the records that `analysis`, `simulation` and `inference` give. Out: strings, JSON values, document blocks and
figures; files are written by `api`. There is one file for each kind of result, such as `runs.py` and `fits.py`. The
analysis of a model has many parts, and so a folder: start at `analysis/contents.py`. Proofs are worded in `theorems/`.
"""
