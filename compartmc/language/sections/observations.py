"""Reading the lines of `observations:`, such as `cases ~ poisson(incidence(infection))`."""

from __future__ import annotations

from collections.abc import Collection

from ...algebra.expression import ZERO
from ...diagnostics import SpecError, suggest
from ...model import Observation
from ..expressions.quantities import QuantityScope
from ..expressions.scope import Scope
from ..syntax.tree import Node

_FAMILIES = {
    "normal": ("MEAN", "SD"),
    "poisson": ("MEAN",),
    "negative_binomial": ("MEAN", "K"),
    "lognormal": ("MEDIAN", "SD"),
    "binomial": ("N", "P"),
    "beta_binomial": ("N", "P", "K"),
}
"""The arguments of each kind of noise."""
_FORMS = {family: f"{family}({', '.join(names)})" for family, names in _FAMILIES.items()}


def observation(node: Node, scope: Scope, flows: Collection[str]) -> Observation:
    column, (written,) = node.children[0], node.operands
    family = written.name if written.kind == "reference" else ""
    if family not in _FORMS:
        remedy = suggest(family, _FORMS, f"write one of {', '.join(_FORMS.values())}")
        raise SpecError.of("E205", "expected a kind of noise here", written.span, remedy)
    arguments = written.first("arguments")
    given = [child for child in arguments.children[1:-1] if child.span.text != ","] if arguments else []
    if len(given) != len(_FAMILIES[family]) or any(child.kind == "generator" for child in given):
        raise SpecError.of(
            "E205", f"'{family}' has the wrong number of arguments", written.span, f"write {_FORMS[family]}"
        )
    name = column.text if column.kind == "STRING" else column.span.text
    trials = given.pop(0) if _FAMILIES[family][0] == "N" else None
    trials_column = _column_named(trials, scope) if trials else None
    if trials and trials_column == name:
        raise SpecError.of("E205", f"'{name}' cannot be its own number of trials", trials.span, "name another column")
    for child in given:
        if child.kind == "STRING":
            raise SpecError.of("E205", "only the N of a binomial or a beta-binomial can be a column", child.span)

    own = QuantityScope(scope, flows, {"incidence": ("flow",), "total": ("flow",)})
    mean = own.expression(given[0])
    noise = own.expression(given[1]) if len(given) > 1 else ZERO
    number_of_trials = own.expression(trials) if trials and trials_column is None else ZERO

    def flows_of(kind: str) -> dict[str, str]:
        return {label: quantity.arguments[0].name for label, quantity in own.found.items() if quantity.kind == kind}

    return Observation(
        name, family, mean, noise, flows_of("incidence"), node.span, flows_of("total"), number_of_trials, trials_column
    )


def _column_named(node: Node, scope: Scope) -> str | None:
    """The column of the data that an argument names: text in quotes, or a bare name that the model does not have."""
    if node.kind == "STRING":
        return node.text
    is_bare_name = node.kind == "reference" and len(node.children) == 1
    if is_bare_name and node.name not in (*scope.kinds, *scope.excused, "t", "pi"):
        return node.span.text
    return None
