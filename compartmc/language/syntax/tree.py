"""The syntax tree of a statement, and what can be read from it without knowing any declaration."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ...diagnostics import Span, SpecError, listed, suggest

MAX_DIGITS = 1000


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
        string = self.first("STRING")
        return string.text if string else ""

    def walk(self) -> Iterator[Node]:
        """This node and all below it, in the order of the text."""
        yield self
        for child in self.children:
            yield from child.walk()


_EXPRESSIONS = frozenset(
    {"condition", "conjunction", "negation", "comparison", "sum", "product", "signed", "power"}
    | {"number", "date", "reference", "bracketed", "list"}
)


def literal(node: Node) -> Fraction:
    """The exact value of a NUMBER terminal."""
    mantissa, _, exponent = node.text.lower().partition("e")
    if len(mantissa) > MAX_DIGITS or len(exponent) > 5 or abs(int(exponent or 0)) > MAX_DIGITS:
        raise SpecError.of("E005", f"this number passes the limit of {MAX_DIGITS} digits", node.span)
    return Fraction(node.text)


def signed_terms(node: Node) -> list[tuple[bool, Node]]:
    """The terms of a sum, each with whether it is subtracted."""
    if node.kind != "sum":
        return [(False, node)]
    children = node.children
    return [(False, children[0]), *((op.text == "-", term) for op, term in zip(children[1::2], children[2::2]))]


def argument_text(arguments: Node) -> str | None:
    """The lone name or number between the brackets, as in S(t) and S(0)."""
    given = arguments.operands
    simple = len(given) == 1 and given[0].kind in ("reference", "number") and len(given[0].children) == 1
    return given[0].children[0].text if simple else None


def positional(arguments: Node) -> list[Node]:
    """What stands between the brackets of a call, but for `sheet = ...`, `where ... = ...` and the like."""
    return [child for child in arguments.children[1:-1] if child.kind not in ("keyword", "where")]


def keywords(arguments: Node, known: Sequence[str]) -> dict[str, Node]:
    """The value of each `name = value` between the brackets of a call, which may have the `known` names, once each."""
    found: dict[str, Node] = {}
    for keyword in arguments.all("keyword"):
        word, value = keyword.children[0], keyword.children[-1]
        if word.text == "where":
            raise SpecError.of("E101", "'where' needs a column", word.span, 'write where state = "Ohio"')
        if word.text not in known:
            remedy = suggest(word.text, known, f"this takes {listed(known)}")
            raise SpecError.of("E201", f"unknown option '{word.text}'", word.span, remedy)
        if word.text in found:
            raise SpecError.of("E202", f"'{word.text}' is given twice", word.span, "remove one")
        found[word.text] = value
    return found


def names_in(node: Node) -> frozenset[str]:
    return frozenset(part.text for part in node.walk() if part.kind == "NAME")
