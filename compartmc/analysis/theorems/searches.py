"""The searches that decide a model's theorems: for all parameters, at its values, and with narrower ranges."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

from ...checker import Rejected
from ...diagnostics import listed
from ..depth import PLAIN, Depth
from ..endemic.states import Endemic
from ..proofs.case import Case
from ..proofs.invariance import invariance
from ..proofs.search import Search

_NEAR_ONE = Fraction(1, 10**9)
"""Without a formula, an R0 as near to 1 as this is on neither side."""


def search_at_values(endemic: Endemic, side: int | None = None, depth: Depth = PLAIN) -> Search:
    """The search at a model's own values, which may use its endemic equilibria."""
    setting = endemic.setting
    case = Case(setting, endemic.threshold, setting.typical.values, region=invariance(setting).at_these_values)
    return Search(case, equilibria=lambda: endemic.found, side=side, depth=depth)


class Searches:
    """Each search is set up when it is first asked for."""

    def __init__(self, endemic: Endemic, depth: Depth = PLAIN) -> None:
        self.depth = depth
        self._endemic, self._setting, self._threshold = endemic, endemic.setting, endemic.threshold

    @cached_property
    def side(self) -> int | None:
        """The sign of R0 - 1 at the spec's values, if it is known."""
        if not self._threshold or self._threshold.exact is None:
            return None
        r0 = self._threshold.exact
        if r0 != 1 and abs(r0 - 1) < _NEAR_ONE and not self._threshold.derived:
            return None
        return (r0 > 1) - (r0 < 1)

    @property
    def why_not_general(self) -> str | None:
        """Why nothing can be proved for all parameters, if that is so."""
        if self._setting.fixed_parameters:
            return f"the model may be of another kind at other values of {listed(self._setting.fixed_parameters)}"
        if self._setting.conserved_by_values:
            return "a total is conserved only because of the values that the parameters have"
        return None

    @cached_property
    def general(self) -> Search:
        """For all parameters. Raises Rejected if there can be no such search."""
        if self.why_not_general:
            raise Rejected(self.why_not_general)
        region = invariance(self._setting).for_all_parameters
        return Search(Case(self._setting, self._threshold, region=region), side=self.side, depth=self.depth)

    @cached_property
    def at_values(self) -> Search:
        """At the spec's values."""
        return search_at_values(self._endemic, self.side, self.depth)

    @cached_property
    def with_shares(self) -> Search:
        """For all parameters, if those that are subtracted from 1 were declared to lie in [0, 1]. Raises Rejected."""
        if not self._setting.undeclared_shares:
            raise Rejected("no parameter looks like a share")
        shares = dict.fromkeys(self._setting.undeclared_shares, (Fraction(0), Fraction(1)))
        return Search(Case(self._setting, self._threshold, narrowed=shares, region=self.general.case.region))
