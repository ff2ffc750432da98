"""Reading the lines of `observations:`, such as `cases ~ poisson(incidence(infection))`."""

from __future__ import annotations

from collections.abc import Collection

from ...algebra.expression import ZERO
from ...diagnostics import SpecError, suggest
from ...model import Observation
from ..expressions.quantities import QuantityScope
from ..expressions.scope import Scope
from ..syntax.tree import Node

_FORMS = {"normal": "normal(MEAN, SD)", "poisson": "poisson(MEAN)", "negative_binomial": "negative_binomial(MEAN, K)"}


def observation(node: Node, scope: Scope, flows: Collection[str]) -> Observation:
    column, (written,) = node.children[0], node.operands
    family = written.name if written.kind == "reference" else ""
    if family not in _FORMS:
        remedy = suggest(family, _FORMS, f"write {' or '.join(_FORMS.values())}")
        raise SpecError.of("E205", "expected a kind of noise here", written.span, remedy)
    arguments = written.first("arguments")
    given = arguments.operands if arguments else []
    if len(given) != _FORMS[family].count(",") + 1:
        raise SpecError.of(
            "E205", f"'{family}' has the wrong number of arguments", written.span, f"write {_FORMS[family]}"
        )
    own = QuantityScope(scope, flows, {"incidence": ("flow",)})
    mean = own.expression(given[0])
    noise = own.expression(given[1]) if len(given) > 1 else ZERO
    incidences = {label: quantity.arguments[0].name for label, quantity in own.found.items()}
    return Observation(
        column.text if column.kind == "STRING" else column.span.text, family, mean, noise, incidences, node.span
    )
