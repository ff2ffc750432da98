"""What we tell the user about bad or doubtful input, and the errors that carry it.

Start at `diagnostic.py`. Each code has a page in `pages.md`, which `pages.py` reads for `compartmc explain`.
"""

from .diagnostic import ComputationError, Diagnostic, Source, Span, SpecError, listed, missing_extra, suggest

__all__ = ["ComputationError", "Diagnostic", "Source", "Span", "SpecError", "listed", "missing_extra", "suggest"]
