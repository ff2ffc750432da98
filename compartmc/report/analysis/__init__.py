"""The analysis of a model, described once for each result.

In: a `Page`, which is a study with the verdicts on its claims. Out: text for a terminal, the blocks of a document, or
JSON. Each file here has all that is said of one result, and `contents.py` puts them in order. Start there.
"""
