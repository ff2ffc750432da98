"""Files in and out, apart from specs themselves.

Start at `tables.py`, which turns a CSV file, a spreadsheet or a data frame into a `Table` of text cells. `numbers.py`
and `dates.py` read its cells. `series.py` reads it as columns against time, and `arrays.py`, with `labels.py`, as
values over groups.

`text.py` decodes any text file, `output.py` writes files, `cache.py` finds the cache, and `sbml/` imports SBML.
"""
