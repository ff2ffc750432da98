"""The tests. `pytest -n auto` runs them all, and `pytest -n auto -m "not slow"` the quick ones.

algebra/, analysis/ ...   each tests the folder of compartmc/ that has its name
specs/                    good and bad specs as files, with their expected output: the easiest test to add
whole/                    the product as a whole: docs, limits, fuzzing, soundness, and what releases promised
generated/                the random models, and the independent numerics, that whole/ tests with
public.txt                every public name, flag and JSON field; it only grows
support.py                a short way to write a spec, and to run a command in process
conftest.py               which tests are slow, and why
"""
