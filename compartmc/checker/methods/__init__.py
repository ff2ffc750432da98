"""One file for each name in `registry.NAMES`: a certificate, its check, and METHOD, which says what it settles.

`limit_system.py` is no method, but the first step of the Lyapunov methods. It is here because it rests on two others.
"""
