"""Trying each method that may settle a theorem, in the order of the checker's registry."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from importlib import import_module
from typing import Any, TypeVar

from ...checker import Rejected
from ...checker.method import Certificate, Goal
from ...checker.registry import methods_for
from ..depth import PLAIN, Depth
from ..endemic.states import EndemicStates
from .case import Case, Proof

_Result = TypeVar("_Result")


class Search:
    """The proofs of one case. Each is sought once, and a method may ask for those that it builds on.

    `equilibria` gives the endemic equilibria, for a case at given values. `side` is the sign of R0 - 1 at the spec's
    values, if it is known: it spares the search for what those values already contradict.
    """

    def __init__(
        self,
        case: Case,
        equilibria: Callable[[], EndemicStates] | None = None,
        side: int | None = None,
        depth: Depth = PLAIN,
    ) -> None:
        self.case, self.equilibria, self.side = case, equilibria, side
        self.deep, self.progress = depth.deep, depth.announce

        self._settled: dict[Goal, Proof | Rejected] = {}
        self._shared: dict[object, Any] = {}

    def settle(self, goal: Goal) -> Proof:
        """The first certificate for this goal that the checker accepts. Raises Rejected, with the reason."""
        if goal not in self._settled:
            try:
                self._settled[goal] = self.case.first(self._candidates(goal))
            except Rejected as failure:
                self._settled[goal] = failure
        result = self._settled[goal]
        if isinstance(result, Rejected):
            raise result
        return result

    def prove(self, theorem: str) -> Proof:
        return self.settle(Goal(theorem, "proved"))

    def refute(self, theorem: str) -> Proof:
        return self.settle(Goal(theorem, "refuted"))

    def proves(self, theorem: str) -> bool:
        try:
            self.prove(theorem)
        except Rejected:
            return False
        return True

    def proof_by(self, kind: type[_Result], theorem: str) -> Iterator[_Result]:
        """The certificate that proves another theorem, if there is one and it is of this kind."""
        if self.proves(theorem):
            certificate = self.prove(theorem).certificate
            if isinstance(certificate, kind):
                yield certificate

    def once(self, step: Callable[[Case], _Result]) -> _Result:
        """The result of a step that several methods or theorems share."""
        if step not in self._shared:
            self._shared[step] = step(self.case)
        return self._shared[step]

    def accepted(self, guesses: Callable[[Search], Iterable[Certificate]]) -> list[Certificate]:
        """The first guess that the checker accepts, or none, for a fact that bears on several theorems.

        It is sought once, with its own allowance of work, and its failure is never given as a theorem's reason.
        """
        if guesses not in self._shared:
            try:
                self._shared[guesses] = [self.case.first(guesses(self)).certificate]
            except Rejected:
                self._shared[guesses] = []
        return self._shared[guesses]

    def _candidates(self, goal: Goal) -> Iterator[Certificate]:
        """Those of each method in turn. If searches give up, the first one's reason is raised at the end."""
        failures = []
        for name in methods_for(goal, deep=self.deep):
            try:
                yield from import_module(f"{__package__}.methods.{name}").candidates(self, goal)
            except Rejected as failure:
                failures.append(failure)
        if failures:
            raise failures[0]
