"""Reading a certificate file, which nobody has vouched for: every size, field and reference is checked."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...algebra.expression import TIME, TooLarge
from ..claims import Claim
from ..problem import Problem
from ..registry import every_method
from ..theorems import STATEMENTS
from .contents import FORMAT, VERSION, Contents, GeneralModel, Posed, Stated
from .encoding import LONGEST_NAME, Malformed, decode, decode_record, items, members, parse_json, take

MAX_ENTRIES = 200

MAX_COMPARTMENTS = 100

_SUBJECTS = {*STATEMENTS, *(goal.theorem for method in every_method().values() for goal in method.settles)}
"""What a claim may be about: a theorem, or a result that is a formula."""


def read_contents(text: str) -> Contents:
    """The records in the text of a file. Raises Malformed."""
    top = members(parse_json(text), "")
    if top.pop("format", None) != FORMAT:
        raise Malformed("format", f"expected \"{FORMAT}\", as 'analyze --certificates' writes")
    if decode(take(top, "version", ""), int, "version") != VERSION:
        raise Malformed("version", f"this compartmc reads only version {VERSION}")
    models = [_model(data, place) for place, data in _entries(top, "models")]
    problems = [_posed(data, place, models) for place, data in _entries(top, "problems")]
    claims = [_stated(data, place, problems) for place, data in _entries(top, "claims")]
    if top:
        raise Malformed("", f"unknown field '{next(iter(top))[:LONGEST_NAME]}'")
    _require_used("models", len(models), {each.model for each in problems})
    _require_used("problems", len(problems), {each.problem for each in claims})
    return Contents(tuple(models), tuple(problems), tuple(claims))


def _entries(top: dict[str, Any], name: str) -> list[tuple[str, dict[str, Any]]]:
    """Each object of a list, with its place."""
    found = items(take(top, name, ""), name)
    if len(found) > MAX_ENTRIES:
        raise Malformed(name, f"more than {MAX_ENTRIES} entries")
    return [(f"{name}[{k}]", members(data, f"{name}[{k}]")) for k, data in enumerate(found)]


def _require_used(name: str, count: int, used: set[int]) -> None:
    """Each entry of a list is referred to, so that none seems to have been verified when it has not."""
    for k in range(count):
        if k + 1 not in used:
            raise Malformed(f"{name}[{k}]", "no claim is about it")


def _reference(data: dict[str, Any], name: str, place: str, among: Sequence[object]) -> int:
    """Take the field that gives the number, from 1, of a model or a problem."""
    found: int = decode(take(data, name, place), int, f"{place}.{name}")
    if not 1 <= found <= len(among):
        raise Malformed(f"{place}.{name}", f"there is no such {name}")
    return found


def _model(data: dict[str, Any], place: str) -> GeneralModel:
    model: GeneralModel = decode_record(data, GeneralModel, place)
    if not 1 <= len(model.rhs) <= MAX_COMPARTMENTS:
        raise Malformed(f"{place}.rhs", f"expected from 1 to {MAX_COMPARTMENTS} equations")
    if any(TIME.name in rate.symbols for rate in model.rhs.values()):
        raise Malformed(f"{place}.rhs", "the equations may not depend on the time, t")
    return model


def _posed(data: dict[str, Any], place: str, models: Sequence[GeneralModel]) -> Posed:
    model = _reference(data, "model", place, models)
    general = decode_record(data, Problem, place, **models[model - 1].at({}))
    if not general.values.keys().isdisjoint(general.rhs):
        raise Malformed(f"{place}.values", "a compartment is given a value")
    try:
        return Posed(model, replace(general, **models[model - 1].at(general.values)))
    except (ZeroDivisionError, TooLarge):
        raise Malformed(f"{place}.values", "the equations are undefined or too large at these values") from None


def _stated(data: dict[str, Any], place: str, problems: Sequence[Posed]) -> Stated:
    problem = _reference(data, "problem", place, problems)
    wording = decode(take(data, "statement", place), str, f"{place}.statement")
    claim: Claim = decode_record(data, Claim, place)
    if claim.theorem not in _SUBJECTS:
        raise Malformed(f"{place}.theorem", f"expected one of {', '.join(sorted(_SUBJECTS))}")
    return Stated(problem, wording, claim)
