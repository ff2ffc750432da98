"""Parsing one statement into a syntax tree with spans, or into a diagnostic that says how to mend it."""

from __future__ import annotations

import hashlib
import io
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import resources
from typing import Any

import lark

from ..diagnostics import ComputationError, Span, SpecError
from ..formats.cache import cache_folder
from ..formats.output import replacing
from .habits import habit_at
from .names import ascii_name
from .statements import Statement

MAX_NESTING = 100

_FORMS = {
    "title": 'model "Title"',
    "time": "time 0 to 100 days",
    "names": "infected: E, I",
    "declaration": 'name = value "description"',
    "flow": "S -> I @ rate per head, or S -> I : whole flow",
    "period": "period 365 days",
    "group": "age = child, adult, or stage = 1 .. 4",
    "event": "at 30: beta = 0.1, every 365 from 100: S -> R : 0.8 * S, or when I > 500: beta = 0.1",
    "observation": "cases ~ poisson(incidence(FLOW))",
    "claim": "R0 = 2.5 within 1% with beta = 0.3 in SCENARIO",
    "expression": "a quantity such as R0, peak(I) or final(R) / 1000",
    "inequality": "b > mu, or S + I <= 1",
    "terms": "infections: NAME, NAME, or with equations infections: beta * S * I, q * b * I",
    "equation": "dS/dt = ..., or S' = ...",
}


@dataclass(frozen=True, eq=False)
class Node:
    """`kind` is a rule or a terminal of the grammar. Only terminals have text."""

    kind: str
    span: Span
    text: str = ""
    children: tuple[Node, ...] = ()

    def all(self, kind: str) -> list[Node]:
        return [child for child in self.children if child.kind == kind]

    def first(self, kind: str) -> Node | None:
        return next(iter(self.all(kind)), None)

    @property
    def operands(self) -> list[Node]:
        """The children that are expressions."""
        return [child for child in self.children if child.kind in _EXPRESSIONS]

    @property
    def name(self) -> str:
        """The name in a reference."""
        return self.children[0].text

    @property
    def description(self) -> str:
        return string.text if (string := self.first("STRING")) else ""

    def walk(self) -> Iterator[Node]:
        yield self
        for child in self.children:
            yield from child.walk()


_EXPRESSIONS = frozenset(
    {"condition", "conjunction", "negation", "comparison", "sum", "product", "signed", "power"}
    | {"number", "reference", "bracketed", "list"}
)


@cache
def _parser() -> lark.Lark:
    grammar = resources.files(__package__).joinpath("grammar.lark").read_text(encoding="utf-8")
    options: dict[str, Any] = {"parser": "lalr", "start": list(_FORMS), "maybe_placeholders": False}
    key = hashlib.sha256(repr((grammar, options, lark.__version__, sys.version)).encode()).hexdigest()[:24]
    # Building the tables takes longer than a whole analysis. Lark's own cache would not be written whole or not at all.
    folder = cache_folder()
    with suppress(Exception):
        if folder:
            content = (folder / f"grammar-{key}").read_bytes()
            if hashlib.sha256(content[32:]).digest() == content[:32]:
                return lark.Lark.load(io.BytesIO(content[32:]))
    parser = lark.Lark(grammar, **options)
    parser.save(saved := io.BytesIO())
    with suppress(SpecError, ComputationError):
        if folder:
            with replacing(folder / f"grammar-{key}") as file:
                file.write(hashlib.sha256(saved.getvalue()).digest() + saved.getvalue())
    return parser


def parse(statement: Statement, rule: str) -> Node:
    try:
        tree = _parser().parse(statement.text, start=rule)
    except lark.UnexpectedInput as error:
        raise _explain(error, statement, rule) from None
    return _convert(tree, statement, 0)


def _span(statement: Statement, line: int | None, column: int | None, length: int) -> Span:
    return Span(statement.span.source, statement.span.line + (line or 1) - 1, column or 1, length)


def _convert(item: lark.Tree[lark.Token] | lark.Token, statement: Statement, depth: int) -> Node:
    if isinstance(item, lark.Token):
        span, text = _span(statement, item.line, item.column, len(item)), str(item)
        if item.type == "STRING":
            text = statement.strings[span.line, span.column]
        elif item.type == "NAME" and not (text := ascii_name(text) or ""):
            raise SpecError.of("E101", f"cannot spell '{item}' in ASCII", span, "use Latin or Greek letters")
        return Node(item.type, span, text)
    if depth > MAX_NESTING:
        message = f"this expression is nested deeper than the limit of {MAX_NESTING} levels"
        raise SpecError.of("E005", message, statement.span, "name its parts under 'definitions:'")
    children = tuple([_convert(child, statement, depth + 1) for child in item.children])
    placed = [child.span for child in children if child.span is not statement.span]
    span = statement.span if not placed else placed[0] if len(placed) == 1 else placed[0].to(placed[-1])
    return Node(str(item.data), span, children=children)


def _explain(error: lark.UnexpectedInput, statement: Statement, rule: str) -> SpecError:
    token = getattr(error, "token", None)
    text = statement.text.rstrip()
    form = f"the form is: {_FORMS[rule]}"
    unclosed = text.count("(") > text.count(")") and (token or "")[:2] in ("as", "in", "pe", '"_')
    if unclosed or (token is not None and token.type == "$END"):
        opened: list[int] = []
        for bracket in re.finditer(r"[][()]", text):
            opened = [*opened, bracket.start()] if bracket[0] in "([" else opened[:-1]
        at = opened[-1] if opened else len(text)
        span = _span(statement, text.count("\n", 0, at) + 1, at - text.rfind("\n", 0, at), 1)
        if opened:
            return SpecError.of("E101", "this bracket is never closed", span, "add the closing bracket")
        return SpecError.of("E101", "the statement ends too early", span, form)
    at = error.pos_in_stream or 0
    found = str(token) if token is not None else text[at]
    span = _span(statement, error.line, error.column, len(found))
    before, after = text[:at].rstrip(), text[at:]
    if habit := habit_at(rule, before, after):
        return SpecError.of("E101", f"unexpected '{span.text}'", span, habit)
    if re.match(r"[\w(.]", found) and re.search(r"[\w)\].]$", before) and re.search("[=:@]", before):
        if re.search(r"[0-9]$", before) and re.match(r"[0-9]{3}\b", after):
            return SpecError.of("E101", "a number has a space in it", span, "write it with no separators")
        return missing_times(span)
    remedy = form
    if found in '"“”„':
        return SpecError.of("E101", "this string is never closed", span, "end it with a double quote")
    if found == "," and re.search(r"[0-9]$", before) and re.match(r",[0-9]", after):
        remedy = "write numbers with a decimal point and no thousands separator"
    elif found == "%":
        remedy = "write a share as a fraction of 1, such as 0.7"
    elif found in ")]":
        remedy = "no open bracket matches this one" if text.count(found) > text.count("(["[found == "]"]) else form
    elif found in "+-*/" and not before:
        remedy = "to continue a line, put the operator at the end of the line above"
    elif found == "'" and rule != "equation":
        remedy = "descriptions take double quotes; derivatives go under 'equations:'"
    elif found == "=" and before.count("(") > before.count(")"):
        remedy = "write '==' to compare"
    elif rule != "flow" and token is not None and token.type == "ARROW":
        remedy = "flows go under 'flows:'"
    shown = f"'{span.text}'" if span.text.isprintable() else f"character U+{ord(span.text[0]):04X}"
    return SpecError.of("E101", f"unexpected {shown}", span, remedy)


def missing_times(span: Span) -> SpecError:
    """For two operands side by side, where `span` is the second."""
    line = span.source.lines[span.line - 1]
    left = re.search(r"[\w.]*[)\]]?$", line[: span.column - 1].rstrip()[-30:])
    right = re.match(r"\(?[\w.]*", line[span.column - 1 :][:30])
    remedy = f"put '*' before this: {left[0] if left else ''} * {right[0] if right else ''}"
    return SpecError.of("E103", "multiplication must be written out", span, remedy + "..." * remedy.count(" ("))
