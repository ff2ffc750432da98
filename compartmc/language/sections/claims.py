"""Reading the lines of `claims:` and `errata:`."""

from __future__ import annotations

from collections.abc import Collection
from fractions import Fraction
from typing import NamedTuple

from ...algebra.calculus import Substitution
from ...diagnostics import SpecError, suggest
from ...model import Claim
from ..expressions.quantities import measure_of, require_single_value
from ..expressions.scope import Scope
from ..syntax.names import ascii_name
from ..syntax.tree import Node
from .overrides import overrides

_RELATIONS = {"≤": "<=", "≥": ">=", "≠": "!=", "==": "="}


def _last_digit(side: Node) -> Fraction | None:
    """The place of the last digit, if the side is a plain number. A bare 0 has no digits: it means zero."""
    node = side.operands[0]
    node = node.children[1] if node.kind == "signed" else node
    if node.kind != "number" or node.children[0].text == "0":
        return None
    mantissa, _, exponent = node.children[0].text.lower().partition("e")
    decimals = len(mantissa.partition(".")[2])
    place = Fraction(10) ** (int(exponent or 0) - decimals)
    return place / 100 if side.first("PERCENT") else place


def _as_written(node: Node) -> str:
    """The text of a claim on one line, without comments or its description."""
    parts = [child for child in node.children if child.kind != "STRING"]
    last = max((leaf.span for leaf in parts[-1].walk()), key=lambda span: (span.line, span.column + span.length))
    lines = [line.split("#")[0] for line in node.span.source.lines[node.span.line - 1 : last.line]]
    lines[-1] = lines[-1][: last.column - 1 + last.length]
    return " ".join(" ".join(lines)[node.span.column - 1 :].split())


class Tolerance(NamedTuple):
    size: Fraction | None
    relative: bool


class Claims:
    """Reads claims, which may name these `flows` and `scenarios`."""

    def __init__(
        self, scope: Scope, flows: Collection[str], scenarios: Collection[str], unit: str | None, inline: Substitution
    ) -> None:
        self._scope, self._flows, self._scenarios, self._unit, self._inline = scope, flows, scenarios, unit, inline

    def claim(self, node: Node, erratum: bool) -> Claim:
        sides, scope = node.all("side_of_claim"), self._scope
        left, right = (measure_of(side, scope, self._flows) for side in sides)
        if not any(q.kind == "derivative" for side in (left, right) for q in side.quantities.values()):
            for side in (left, right):
                require_single_value(side, scope, self._inline)
        for kind, word in (("within", "within"), ("setting", "in")):
            repeated = node.all(kind)
            if len(repeated) > 1:
                raise SpecError.of("E501", f"a claim takes one '{word}'", repeated[1].span, "remove this")
        relation = _RELATIONS.get(node.children[1].text, node.children[1].text)
        tolerance = self._tolerance(node, relation)
        scenario = self._scenario(node)
        changes = [
            change
            for group in node.all("substitutions")
            for part in group.all("substitution")
            for change in overrides(part, scope, self._unit, self._inline)
        ]
        settings = tolerance.size, tolerance.relative, tuple(changes), scenario, erratum
        return Claim(_as_written(node), left, relation, right, *settings, node.description, node.span)

    def _tolerance(self, node: Node, relation: str) -> Tolerance:
        """What `within` gives, or else half a unit in the last digit of the coarser plain number."""
        within = node.first("within")
        if within is None:
            places = list(filter(None, map(_last_digit, node.all("side_of_claim"))))
            return Tolerance(max(places) / 2 if places else None, relative=False)
        relative = within.first("PERCENT") is not None
        size = self._scope.constant(within.operands[0]) / (100 if relative else 1)
        if size < 0 or relation not in ("=", "!="):
            raise SpecError.of("E501", "'within' gives an equation a tolerance, which cannot be negative", within.span)
        return Tolerance(size, relative)

    def _scenario(self, node: Node) -> str | None:
        """The scenario that follows `in`."""
        setting = node.first("setting")
        if setting is None:
            return None
        word = setting.children[1]
        scenario = ascii_name(word.text) or ""
        if scenario not in self._scenarios:
            remedy = suggest(scenario, self._scenarios, f"declare it with 'scenario {scenario}:'")
            raise SpecError.of("E201", f"unknown scenario '{scenario}'", word.span, remedy)
        return scenario
