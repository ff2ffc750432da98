"""Writing a certificate file."""

from __future__ import annotations

import json
from dataclasses import fields

from ...algebra.expression import TooLarge
from .contents import FORMAT, MAX_BYTES, VERSION, Contents, GeneralModel
from .encoding import encode_record


def write_contents(contents: Contents) -> str:
    """The text of the file. Raises TooLarge."""
    shared = [field.name for field in fields(GeneralModel)]
    data = {
        "format": FORMAT,
        "version": VERSION,
        "models": [*map(encode_record, contents.models)],
        "problems": [{"model": each.model, **encode_record(each.problem, shared)} for each in contents.problems],
        "claims": [{**encode_record(each, ["claim"]), **encode_record(each.claim)} for each in contents.claims],
    }
    text = json.dumps(data, indent=2) + "\n"
    if len(text) > MAX_BYTES:
        raise TooLarge("the file would be too large")
    return text
