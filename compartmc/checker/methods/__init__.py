"""One file for each name in `registry.NAMES`: the certificate's record, its check, and METHOD, which says what it
settles.

`limit_system.py` is no method. It is the first step of the Lyapunov methods, and is here because it is built on two
others.
"""
