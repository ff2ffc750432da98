"""Checking a certificate file. It loads the checker and the algebra, and nothing that reads specs or seeks proofs."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from .algebra.expression import Expr, number
from .algebra.printing import text
from .algebra.signs import POSITIVE
from .checker.context import total_of
from .checker.file.contents import MAX_BYTES, Contents, GeneralModel
from .checker.file.encoding import Malformed
from .checker.file.reading import read_contents
from .checker.file.statements import refusals
from .checker.problem import Problem
from .diagnostics import Diagnostic, SpecError
from .formats.text import decode, read_bytes, split_lines


class Verification:
    """What `compartmc verify` reports."""

    def __init__(self, name: str, contents: Contents, fault: Diagnostic | None = None) -> None:
        self._name, self._contents, self._fault = name, contents, fault
        self._refusals = refusals(contents)

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Why the file, or each claim that fails, is refused."""
        if self._fault:
            return (self._fault,)
        return tuple(
            Diagnostic("E708", f"'{self._name}', claims[{k}] ({stated.claim.theorem}): {refusal}")
            for k, (stated, refusal) in enumerate(zip(self._contents.claims, self._refusals))
            if refusal is not None
        )

    @property
    def verified(self) -> bool:
        """Whether the file is well formed and every claim in it passes its check."""
        return not self.diagnostics

    def __bool__(self) -> bool:
        return self.verified

    def to_dict(self) -> dict[str, Any]:
        """What `verify --json` prints."""
        contents = self._contents
        return {
            "schema": 1,
            "verified": self.verified,
            "models": [{"equations": [*_equations(each)], "given": [*_of_model(each)]} for each in contents.models],
            "problems": [{"model": each.model, "given": [*_of_problem(each.problem)]} for each in contents.problems],
            "claims": [
                {
                    "problem": stated.problem,
                    "theorem": stated.claim.theorem,
                    "verdict": stated.claim.verdict,
                    "statement": stated.statement,
                    "verified": refusal is None,
                    "refusal": refusal,
                }
                for stated, refusal in zip(contents.claims, self._refusals)
            ],
            "diagnostics": [diagnostic.to_dict() for diagnostic in self.diagnostics],
        }

    def summary(self) -> str:
        """What `verify` prints."""
        found, lines = self.to_dict(), []
        for m, model in enumerate(found["models"], 1):
            lines += [f"Model {m}", *(f"  {line}" for line in model["equations"] + model["given"]), ""]
            for p, problem in enumerate(found["problems"], 1):
                if problem["model"] == m:
                    lines += [f"Problem {p}, on model {m}", *(f"  {line}" for line in problem["given"])]
                    lines += [*(_claim_line(claim) for claim in found["claims"] if claim["problem"] == p), ""]
        return "\n".join([*lines, f"{self._name}: {self._conclusion()}"])

    def _conclusion(self) -> str:
        """The last line of the summary."""
        if self._fault:
            return "refused, and nothing is verified"
        if not self._refusals:
            return "it holds no claims, so it proves nothing"
        return f"{self._refusals.count(None)} of {len(self._refusals)} claims verified"

    def __repr__(self) -> str:
        return self.summary()


def verify(path: str | os.PathLike[str]) -> Verification:
    """Check every claim in a file from `analyze --certificates`. Raises SpecError only if it cannot be opened."""
    name = os.fspath(path)
    try:
        source = "\n".join(split_lines(decode(read_bytes(Path(path), MAX_BYTES), name)))
        return Verification(name, read_contents(source))
    except SpecError as error:
        if error.diagnostics[0].code == "E002":
            raise
        return Verification(name, Contents(), error.diagnostics[0])
    except Malformed as error:
        remedy = "write the file again with: compartmc analyze SPEC --certificates FILE.json"
        return Verification(name, Contents(), Diagnostic("E707", f"'{name}', {error}", remedy=remedy))


def _claim_line(claim: Mapping[str, Any]) -> str:
    if claim["verified"]:
        return f"  verified  {claim['theorem']}. {claim['statement']}"
    return f"  REFUSED   {claim['theorem']}: {claim['refusal']}"


def _equations(model: GeneralModel) -> Iterator[str]:
    return (f"{name}' = {text(rate)}" for name, rate in model.rhs.items())


def _of_model(model: GeneralModel) -> Iterator[str]:
    """What a model gives besides its equations: the new infections, and the parameters' ranges."""
    if model.new:
        yield f"new infections: {_assignments(model.new, ' gains ')}"
    limited = []
    for name, (low, high) in model.ranges.items():
        if (low, high) != POSITIVE:
            ends = ("-inf" if low is None else text(number(low)), "inf" if high is None else text(number(high)))
            limited.append(f"{ends[0]} < {name} < {ends[1]}")
    yield f"parameters: {', '.join(limited)}, and any other is positive" if limited else "parameters: each is positive"


def _of_problem(problem: Problem) -> Iterator[str]:
    """All that the statements are relative to."""
    lines = {
        "values": _assignments({name: number(value) for name, value in problem.values.items()}),
        "assuming": ", ".join(f"{text(each)} > 0" for each in problem.assumptions if each.symbols),
        "region": ", ".join(f"{text(each)} >= 0" for each in problem.region),
        "totals": ", ".join(f"{text(total_of(level))} = {text(level[1])}" for level in problem.levels),
        "disease-free state": _assignments(problem.disease_free or {}),
    }
    return (f"{label}: {line}" for label, line in lines.items() if line)


def _assignments(named: Mapping[str, Expr], between: str = " = ") -> str:
    return ", ".join(name + between + text(value) for name, value in named.items())
