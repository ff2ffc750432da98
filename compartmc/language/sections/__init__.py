"""Parsed statements in, the records of a `Spec` out: a file for each kind of section.

Start at `outline.py`, which sorts a file's statements by section, and `declarations.py`, which declares the names that
the other sections use. `overrides.py` reads `name = value` wherever it stands. `faults.py` gathers errors and warnings.
"""
