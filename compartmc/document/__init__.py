"""Prose with mathematics in it, before it has a format. `report/` makes it, and `writers/` writes it.

Start at `blocks.py`: a document is a list of blocks. `latex_math` writes their formulas, `typeset_names` says how a
name looks and how wide a formula is, and `line_breaking` makes formulas fit a page. `text_layout` has the numbers,
tables and wrapping of plain text.
"""
