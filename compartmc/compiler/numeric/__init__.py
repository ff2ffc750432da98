"""Evaluating expressions quickly in floating point.

Expressions go in; functions of time, state and parameters come out. Start at `functions.Function`. It runs either
Python code from straight_line.py or, for a large model, the array operations of tape.py.
"""
