"""The certificate file: models, the problems posed about them, and claims. docs/certificates.md gives the format.

A problem in the file has no equations of its own. They are its model's, with its values put in here.
"""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import Any

from ...algebra.calculus import Substitution
from ...algebra.expression import TIME, TooLarge, number
from ...algebra.signs import Range
from .. import Claim, Context, Rejected
from ..certificates import Named, Problem
from ..encoding import Malformed, decode, decode_record, encode_record, items, members, parse_json, take
from ..statements import THEOREMS, check_stated

FORMAT, VERSION = "compartmc certificates", 1
MAX_BYTES = 16 * 2**20
MAX_ENTRIES = 200
MAX_COMPARTMENTS = 100


@dataclass(frozen=True)
class GeneralModel:
    """The fields of a Problem that stay in terms of the parameters."""

    rhs: Named
    new: Named
    ranges: Mapping[str, Range]

    def at(self, values: Mapping[str, Fraction]) -> dict[str, Any]:
        fill = Substitution({name: number(value) for name, value in values.items()})
        rhs, new = ({name: fill(rate) for name, rate in rates.items()} for rates in (self.rhs, self.new))
        return {"rhs": rhs, "new": new, "ranges": self.ranges}


@dataclass(frozen=True)
class Posed:
    """A problem, and the number of the model that it comes from. Models and problems count from 1."""

    model: int
    problem: Problem


@dataclass(frozen=True)
class Stated:
    """A claim, the number of the problem that it is about, and what it says in words."""

    problem: int
    statement: str
    claim: Claim


@dataclass(frozen=True)
class Contents:
    models: tuple[GeneralModel, ...] = ()
    problems: tuple[Posed, ...] = ()
    claims: tuple[Stated, ...] = ()


def write_contents(contents: Contents) -> str:
    """Raises TooLarge."""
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


def read_contents(text: str) -> Contents:
    """Raises Malformed."""
    top = members(parse_json(text), "")
    if top.pop("format", None) != FORMAT:
        raise Malformed("format", f"expected \"{FORMAT}\", as 'analyze --certificates' writes")
    if decode(take(top, "version", ""), int, "version") != VERSION:
        raise Malformed("version", f"this compartmc reads only version {VERSION}")
    models = [_model(data, place) for place, data in _entries(top, "models")]
    problems = [_posed(data, place, models) for place, data in _entries(top, "problems")]
    claims = [_stated(data, place, problems) for place, data in _entries(top, "claims")]
    if top:
        raise Malformed("", f"unknown field '{next(iter(top))[:40]}'")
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
    for k in range(count):
        if k + 1 not in used:
            raise Malformed(f"{name}[{k}]", "no claim is about it")


def _reference(data: dict[str, Any], name: str, place: str, among: Sequence[object]) -> int:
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
    if claim.theorem not in THEOREMS:
        raise Malformed(f"{place}.theorem", f"expected one of {', '.join(sorted(THEOREMS))}")
    return Stated(problem, wording, claim)


def refusals(contents: Contents) -> list[str | None]:
    """For each claim, why the checker refuses it, or None."""
    contexts: dict[int, Context] = {}
    found: list[str | None] = []
    for stated in contents.claims:
        problem = contents.problems[stated.problem - 1].problem
        try:
            if stated.problem not in contexts:
                contexts[stated.problem] = Context(problem)
            check_stated(contexts[stated.problem], stated.claim, stated.statement)
            found.append(None)
        except Rejected as failure:
            found.append(str(failure))
        except (ArithmeticError, LookupError, ValueError, TypeError, StopIteration, RecursionError, TooLarge):
            # The checks are written for parts of the right shape, such as a square matrix. Others prove nothing.
            found.append("the parts of the certificate do not fit the problem")
    return found
