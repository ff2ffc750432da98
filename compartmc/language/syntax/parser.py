"""Parsing one statement into a syntax tree with spans, or into a diagnostic that says how to mend it."""

from __future__ import annotations

import hashlib
import io
import sys
from contextlib import suppress
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import lark

from ...diagnostics import ComputationError, SpecError, listed
from ...formats.cache import cache_folder
from ...formats.output import replacing
from ..statements import Statement
from .dates import marked
from .mistakes import FORMS, explain
from .names import ascii_name
from .tree import Node

MAX_NESTING = 100
_READ_FILES = ("file", "interpolate", "steps")
_DIGEST_BYTES = 32
"""A cached parser starts with the SHA-256 digest of the rest, so that a damaged file is not loaded."""


@cache
def _parser() -> lark.Lark:
    grammar = resources.files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8")
    options: dict[str, Any] = {"parser": "lalr", "start": list(FORMS), "maybe_placeholders": False}
    key = hashlib.sha256(repr((grammar, options, lark.__version__, sys.version)).encode()).hexdigest()[:24]
    # Building the tables takes longer than a whole analysis. Lark's own cache would not be written whole or not at all.
    folder = cache_folder()
    if folder is None:
        return lark.Lark(grammar, **options)
    path = folder / f"grammar-{key}"
    parser = _load(path)
    if parser is None:
        parser = lark.Lark(grammar, **options)
        _save(parser, path)
    return parser


def _load(path: Path) -> lark.Lark | None:
    with suppress(Exception):
        content = path.read_bytes()
        digest, tables = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
        if hashlib.sha256(tables).digest() == digest:
            return lark.Lark.load(io.BytesIO(tables))
    return None


def _save(parser: lark.Lark, path: Path) -> None:
    tables = io.BytesIO()
    parser.save(tables)
    with suppress(SpecError, ComputationError), replacing(path) as file:
        file.write(hashlib.sha256(tables.getvalue()).digest() + tables.getvalue())


def parse(statement: Statement, rule: str, year: int | None = None) -> Node:
    """The tree of a statement, read by the grammar's `rule`. `year` is that of the model's calendar, if it has one."""
    try:
        tree = _parser().parse(statement.text if rule == "group" else marked(statement.text, year), start=rule)
    except lark.UnexpectedInput as error:
        raise explain(error, statement, rule) from None
    return _convert(tree, statement, 0)


def _convert(item: lark.Tree[lark.Token] | lark.Token, statement: Statement, depth: int) -> Node:
    """Lark's tree as our own, whose nodes know their place in the file."""
    if isinstance(item, lark.Token):
        span, text = statement.span_at(item.line, item.column, len(item)), str(item)
        if item.type == "STRING":
            text = statement.strings[span.line, span.column]
        elif item.type == "DATE":
            text = statement.text[item.start_pos : item.end_pos]
        elif item.type == "NAME":
            text = ascii_name(text) or ""
            if not text:
                raise SpecError.of("E101", f"cannot spell '{item}' in ASCII", span, "use Latin or Greek letters")
        return Node(item.type, span, text)
    if depth > MAX_NESTING:
        message = f"this expression is nested deeper than the limit of {MAX_NESTING} levels"
        raise SpecError.of("E005", message, statement.span, "name its parts under 'definitions:'")
    children = tuple([_convert(child, statement, depth + 1) for child in item.children])
    placed = [child.span for child in children if child.span is not statement.span]
    span = placed[0] if placed else statement.span
    if len(placed) > 1:
        span = span.to(placed[-1])
    node = Node(str(item.data), span, children=children)
    if node.kind == "reference" and node.name not in _READ_FILES:
        _refuse_options(node.children[-1])
    return node


def _refuse_options(arguments: Node) -> None:
    option = arguments.first("keyword") or arguments.first("where")
    if option:
        remedy = f"write '==' to compare; only {listed(_READ_FILES)} take options"
        raise SpecError.of("E101", "unexpected '='", option.span, remedy)
