"""Names as papers print them, spelled in ASCII."""

from __future__ import annotations

import unicodedata


def ascii_name(name: str) -> str | None:
    """`β` is `beta`, `γ₁` is `gamma1` and `é` is `e`. None if a letter has no such spelling."""
    if name.isascii():
        return name
    letters = [_letter(c) for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)]
    spelled = "".join(letters)
    return spelled if all(letters) and spelled.isidentifier() else None


def _letter(letter: str) -> str:
    if letter.isascii():
        return letter
    words = unicodedata.name({"ɛ": "ε", "ß": "β", "ɣ": "γ", "ɑ": "α"}.get(letter, letter), "?").split()
    if words[0] != "GREEK":
        return ""
    spelled = words[-1].lower().replace("lamda", "lambda")
    return spelled.capitalize() if words[1] == "CAPITAL" else spelled
