"""The parts of the check of a Lyapunov function that was found numerically, at given values.

In: a Problem whose rates have linear denominators, and a certificate of `methods/conic_lyapunov.py`, where to start
reading. Out: Rejected, or nothing. `rates` writes the equations as Laurent polynomials, `polyhedron` bounds linear
forms, `stages` says which forms are known to converge, and `decrease` checks that a function falls.
"""
