"""The search for a Lyapunov function at given values, by conic programming.

In: what the checker knows of a model (`checker/conic/stages.py`). Out: the stages of a certificate, which nobody trusts
yet. Start at `cascade`, which splits the model into stages. For one stage, `subsystem` gives the equations in floating
point, `programme` poses the question, `solver` answers it, and `rounding` writes the answer in exact numbers.
"""
