"""How a column of data arises from a model."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..algebra.expression import ZERO, Expr
from ..diagnostics import Span


@dataclass(frozen=True)
class Observation:
    """A column of data, with noise of one `family`. In the expressions, an incidence or a total is a symbol."""

    column: str
    family: str
    mean: Expr
    """The mean; but the median of a lognormal, and the probability of a binomial or a beta-binomial."""
    noise: Expr
    """The deviation of a normal or a lognormal, or the K of a negative binomial or a beta-binomial; otherwise 0."""
    incidences: Mapping[str, str]
    """The flow of each symbol that counts what has passed in a row's own interval."""
    span: Span
    totals: Mapping[str, str] = field(default_factory=dict)
    """The flow of each symbol that counts what has passed since the start."""
    trials: Expr = ZERO
    """The N of a binomial or a beta-binomial, unless the data give it."""
    trials_column: str | None = None
    """The column of the data that gives N."""

    @property
    def is_count(self) -> bool:
        """Whether the column must hold whole numbers."""
        return self.family not in ("normal", "lognormal")

    @property
    def has_trials(self) -> bool:
        """Whether it counts the successes among N trials."""
        return self.family in ("binomial", "beta_binomial")

    @property
    def arguments(self) -> tuple[Expr, Expr, Expr]:
        return self.mean, self.noise, self.trials
