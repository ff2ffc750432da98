"""The values that meet a spec's target at each of many rows of other values."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from ..algebra.evaluation import decimal, to_float
from ..algebra.expression import Expr, call, number
from ..analysis.targets.following import Following, must_follow
from ..analysis.targets.search import Search
from ..analysis.targets.solving import with_target_met
from ..compiler.numeric.functions import Array
from ..diagnostics import SpecError
from ..model import Override, Quantity, Spec
from .formulas import Varied


class Solved:
    """By the formula at the rows where it holds, and by solving again at any other."""

    def __init__(self, spec: Spec, names: Sequence[str]) -> None:
        self._spec, self._given = spec, names
        self._following = Following(spec, names)
        self._varied = Varied(self._following.problem.spec, self._following.varied)
        self.names = list(self._following.problem.weights)
        """The parameters that the target moves."""
        self._found: dict[bytes, list[float]] = {}
        self.failure: SpecError | None = None
        """Why it could not be met at the first row where it could not."""

    def __call__(self, rows: Array) -> Array:
        """A column for each of `names`, with NaN where the target cannot be met."""
        values, formulas = np.full((len(rows), len(self.names)), np.nan), self._following.values
        if formulas:
            holds = self._varied.satisfy(self._following.conditions, rows).all(axis=0)
            holds &= ~self._varied.special(rows).any(axis=1)
            values[holds] = np.column_stack(self._varied.evaluate(list(formulas.values()), rows))[holds]
        pending = np.flatnonzero(~np.isfinite(values).all(axis=1))
        for k in pending:
            values[k] = self._at(rows[k])
        return values

    def aimed_at(self, quantity: Quantity) -> Expr | None:
        """The value that the target gives this quantity, if it settles it."""
        target = self._following.problem.target
        if (target.quantity, quantity.kind) == ("doubling_time", "growth_rate"):
            return call("log", number(2)) / target.value
        return target.value if target.quantity == quantity.kind else None

    def _at(self, row: Array) -> list[float]:
        key = row.tobytes()
        if key not in self._found:
            self._found[key] = self._by_search(row) or self._afresh(row)
        return self._found[key]

    def _by_search(self, row: Array) -> list[float] | None:
        """From the analysis that is at hand, which is far quicker than a new one. Not where a value is special."""
        problem, others = self._following.problem, dict(zip(self._varied.names, map(decimal, row)))
        with suppress(SpecError):
            is_ordinary = problem.model.setting.has_values and not self._varied.special(row[None]).any()
            root = Search(problem, others).root() if is_ordinary else None
            if root is not None:
                values = problem.spec.with_numbers({**others, problem.unknown: root}).values
                return [to_float(values[name]) for name in self.names]
        return None

    def _afresh(self, row: Array) -> list[float]:
        changes = [Override(name, number(decimal(value))) for name, value in zip(self._given, row)]
        try:
            met = with_target_met(self._spec.overridden(changes))
            met.require(self.names, "the target")
        except SpecError as error:
            self.failure = self.failure or error
            return [np.nan] * len(self.names)
        return [to_float(met.values[name]) for name in self.names]


def with_solved_columns(spec: Spec, given: Mapping[str, Array]) -> dict[str, Array]:
    """The values for each run, with those that meet the spec's target. It is an error if some run cannot."""
    if not must_follow(spec, list(given)):
        return dict(given)
    solved = Solved(spec, list(given))
    columns = solved(np.column_stack(list(given.values())))
    if solved.failure:
        raise solved.failure
    return {**given, **dict(zip(solved.names, columns.T))}
