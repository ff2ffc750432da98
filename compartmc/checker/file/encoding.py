"""The checker's records as JSON, and back. Both ways follow their annotations, so a new field needs no code here.

Numbers and formulas are text (see `notation`). A record is an object, and a certificate also names its "kind".
"""

from __future__ import annotations

import dataclasses
import json
import types
import typing
import unicodedata
from collections.abc import Collection, Mapping
from fractions import Fraction
from functools import cache
from typing import Any, Literal

from ...algebra.expression import Expr
from ..method import Certificate
from ..registry import every_method
from .notation import Unreadable, read_formula, read_number, write_formula, write_number

_SIMPLE = {str: "text", int: "a whole number", bool: "true or false"}
_UNPRINTABLE = ("Cc", "Cf", "Cs", "Zl", "Zp")
"""The Unicode categories of controls, formatting marks, surrogates and line breaks."""
LONGEST_NAME = 40
"""A message quotes no more of a name than this."""


class Malformed(Exception):
    """What is wrong with a file, and where, as in claims[2].certificate.total."""

    def __init__(self, place: str, problem: str) -> None:
        place = place.removeprefix(".")
        super().__init__(f"{place}: {problem}" if place else problem)


@dataclasses.dataclass(frozen=True)
class _Object:
    """A JSON object as it was written, with any repeated keys."""

    pairs: list[tuple[str, Any]]


def parse_json(text: str) -> Any:
    """JSON in which each object keeps its repeated keys, so that `members` can refuse them. Raises Malformed."""
    try:
        return json.loads(text, object_pairs_hook=_Object)
    except json.JSONDecodeError as error:
        raise Malformed(f"line {error.lineno}, column {error.colno}", f"not JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise Malformed("", "the JSON is nested too deeply, or holds too long a number") from None


@cache
def _annotations(record: type) -> dict[str, Any]:
    hints = typing.get_type_hints(record)
    return {field.name: hints[field.name] for field in dataclasses.fields(record)}


def _options(annotation: Any) -> list[Any]:
    """The types that may stand here, but None: the members of a union, or every kind of certificate."""
    if annotation is Certificate:
        return [method.certificate for method in every_method().values()]
    is_union = typing.get_origin(annotation) in (typing.Union, types.UnionType)
    return [each for each in typing.get_args(annotation) if each is not type(None)] if is_union else []


def _item_annotations(annotation: Any, count: int) -> tuple[Any, ...]:
    """The type of each item of a tuple with `count` items."""
    items = typing.get_args(annotation)
    return (items[0],) * count if items[-1] is Ellipsis else items


def encode(value: Any, annotation: Any) -> Any:
    """A value of this type as JSON data. Raises TooLarge."""
    options, origin = _options(annotation), typing.get_origin(annotation)
    if value is None or annotation in _SIMPLE or origin is Literal:
        return value
    if len(options) == 1:
        return encode(value, options[0])
    if options:
        return {"kind": type(value).__name__, **encode_record(value)}
    if annotation is Expr:
        return write_formula(value)
    if annotation is Fraction:
        return write_number(Fraction(value))
    if origin is tuple:
        return [*map(encode, value, _item_annotations(annotation, len(value)))]
    if origin is Mapping:
        return {name: encode(item, typing.get_args(annotation)[1]) for name, item in value.items()}
    return encode_record(value)


def encode_record(record: Any, without: Collection[str] = ()) -> dict[str, Any]:
    """A record's fields as JSON data, less those in `without`."""
    fields = _annotations(type(record))  # type: ignore[arg-type]
    return {name: encode(getattr(record, name), fields[name]) for name in fields if name not in without}


def decode(data: Any, annotation: Any, place: str) -> Any:
    """The value of this type that JSON data stands for. Raises Malformed, naming `place`."""
    options, origin = _options(annotation), typing.get_origin(annotation)
    if data is None and type(None) in typing.get_args(annotation):
        return None
    if len(options) == 1:
        return decode(data, options[0], place)
    if options:
        fields, kinds = members(data, place), {option.__name__: option for option in options}
        kind = _one_of(take(fields, "kind", place), list(kinds), f"{place}.kind")
        return decode_record(fields, kinds[kind], place)
    if origin is Literal:
        return _one_of(data, typing.get_args(annotation), place)
    if annotation in _SIMPLE:
        return _simple(data, annotation, place)
    if annotation in (Expr, Fraction):
        try:
            return (read_formula if annotation is Expr else read_number)(_simple(data, str, place))
        except Unreadable as error:
            raise Malformed(place, str(error)) from None
    if origin is tuple:
        annotations = _item_annotations(annotation, len(items(data, place)))
        if len(annotations) != len(data):
            raise Malformed(place, f"expected a list of {len(annotations)}")
        return tuple(decode(item, annotations[k], f"{place}[{k}]") for k, item in enumerate(data))
    if origin is Mapping:
        inner = typing.get_args(annotation)[1]
        return {name: decode(item, inner, f"{place}.{name}") for name, item in members(data, place).items()}
    return decode_record(members(data, place), annotation, place)


def decode_record(fields: Mapping[str, Any], record: type, place: str, **given: Any) -> Any:
    """The `given` fields come from elsewhere, and may not be in the file here."""
    annotations = _annotations(record)
    for name in fields:
        if name not in annotations or name in given:
            raise Malformed(place, f"unknown field '{name[:LONGEST_NAME]}'")
    for field in dataclasses.fields(record):
        required = field.default is dataclasses.MISSING and field.default_factory is dataclasses.MISSING
        if required and field.name not in fields and field.name not in given:
            raise Malformed(place, f"the field '{field.name}' is missing")
    return record(**given, **{name: decode(fields[name], annotations[name], f"{place}.{name}") for name in fields})


def members(data: Any, place: str) -> dict[str, Any]:
    """The fields of what must be an object."""
    if not isinstance(data, _Object):
        raise Malformed(place, "expected an object")
    found = {}
    for name, value in data.pairs:
        if _simple(name, str, place) in found:
            raise Malformed(place, f"'{name[:LONGEST_NAME]}' is given twice")
        found[name] = value
    return found


def items(data: Any, place: str) -> list[Any]:
    """The entries of what must be a list."""
    if not isinstance(data, list):
        raise Malformed(place, "expected a list")
    return data


def take(fields: dict[str, Any], name: str, place: str) -> Any:
    """Remove a field that must be there, and return it."""
    if name not in fields:
        raise Malformed(place, f"the field '{name}' is missing")
    return fields.pop(name)


def _one_of(data: Any, allowed: Collection[Any], place: str) -> Any:
    if not any(type(data) is type(each) and data == each for each in allowed):
        raise Malformed(place, f"expected one of {', '.join(map(json.dumps, allowed))}")
    return data


def _simple(data: Any, kind: type, place: str) -> Any:
    if type(data) is not kind:
        raise Malformed(place, f"expected {_SIMPLE[kind]}")
    if isinstance(data, str) and any(unicodedata.category(sign) in _UNPRINTABLE for sign in set(data)):
        raise Malformed(place, "text holds a character that cannot be printed")
    return data
