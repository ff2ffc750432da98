"""The theorems in words: their statements, verdicts and proofs, for the terminal, for documents and as JSON.

In goes a `Study`; out come lines, document blocks or JSON data. Start at `verdicts.py`, which lays them out from
`statements.py` and `proofs.py`. Those find each method's own wording in `methods/`, as `wording.py` describes.
"""
