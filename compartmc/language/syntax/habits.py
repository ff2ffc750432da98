"""Remedies for what people bring from papers and other languages, at the place where parsing stopped."""

from __future__ import annotations

import re

# The rule being parsed, how the text before the place ends, how the text after it starts, and the remedy.
_HABITS = [
    ("", "", r"\\", "LaTeX is not read: write beta for \\beta, and a / b for \\frac{a}{b}"),
    ("", "/", "/", "a comment starts with '#'"),
    ("", "", r"//|%\s*[A-Za-z]", "a comment starts with '#'"),
    ("", r"\d( ?x)?", r"x? ?10\^", "write a power of ten as in 2e-3"),
    ("", r"\d x", "10", "write a power of ten as in 2e-3"),
    ("declaration", r"(hour|day|week|month|year)s?", r"\^|⁻", "write a rate as in 0.5 per day"),
    ("declaration", "", r"[,;]\s*[^\W\d]\w*\s*=", "give each value a line of its own"),
    ("declaration|flow|equation", "", ";$", "a line needs no ';' at its end"),
    ("flow", "", "=>|=+>", "the arrow is '->'"),
    ("flow", "", "<-+>|<=>|[↔⇄⇌]", "write one flow for each direction"),
    ("flow", "", "<-|←", "arrows point to the right: source -> target"),
    ("flow", r"(->|→)[^:@]*", "-+>|→", "give each arrow a line and a rate of its own"),
    ("flow", r"(->|→)\s*0?", r"[:@∅]", "leave the target empty for a flow out of the model: I -> @ gamma"),
    ("flow", "^0?", "->|→|∅", "leave the source empty for a flow into the model: -> S : Lambda"),
]


def habit_at(rule: str, before: str, after: str) -> str | None:
    for rules, ending, start, remedy in _HABITS:
        if re.match(rules, rule) and re.search(f"(?:{ending})$", before.lstrip()[-200:]) and re.match(start, after):
            return remedy
    return None
