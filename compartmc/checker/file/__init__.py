"""The certificate file, which `analyze --certificates` writes and `verify` checks. docs/certificates.md gives the
format.

`contents.py` has its records; `writing.py` and `reading.py` turn them into text and back, through `encoding.py`
(records as JSON) and `notation.py` (formulas as text); `statements.py` words each claim and checks it.
"""
