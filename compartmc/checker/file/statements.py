"""What a claim in a certificate file says in words, and the check that it is so."""

from __future__ import annotations

from ...algebra.expression import TooLarge
from ..claims import Claim, check_claim
from ..context import Context, Rejected, require
from ..problem import Problem
from ..registry import method_of
from ..theorems import STATEMENTS
from .contents import Contents


def statement(problem: Problem, claim: Claim) -> str:
    """The only wording that a file may give a claim."""
    method = method_of(claim.certificate)
    if method.statement:
        said = method.statement(problem, claim.certificate)
    else:
        said = STATEMENTS.get(claim.theorem, claim.theorem)
    has_parameters = any(not rate.symbols <= problem.rhs.keys() for rate in problem.rhs.values())
    if problem.values and has_parameters and claim.verdict != "refuted":
        return f"{claim.verdict.capitalize()} at the values given, for all the other parameters: {said}."
    if problem.values:
        return f"{claim.verdict.capitalize()} at the values given: {said}."
    if claim.verdict == "refuted":
        return f"Refuted: {said}."
    return f"{claim.verdict.capitalize()} for all parameters: {said}."


def check_stated(context: Context, claim: Claim, wording: str) -> None:
    """Check a claim, and that the file words it rightly. Raises Rejected."""
    same = wording == statement(context.problem, claim)
    require(same, "the statement in the file is not the one that the certificate is for")
    check_claim(context, claim)


def refusals(contents: Contents) -> list[str | None]:
    """For each claim, why the checker refuses it, or None."""
    contexts: dict[int, Context] = {}
    found: list[str | None] = []
    for stated in contents.claims:
        problem = contents.problems[stated.problem - 1].problem
        try:
            if stated.problem not in contexts:
                contexts[stated.problem] = Context(problem)
            check_stated(contexts[stated.problem], stated.claim, stated.statement)
            found.append(None)
        except Rejected as failure:
            found.append(str(failure))
        except (ArithmeticError, LookupError, ValueError, TypeError, StopIteration, RecursionError, TooLarge):
            # The checks are written for parts of the right shape, such as a square matrix. Others prove nothing.
            found.append("the parts of the certificate do not fit the problem")
    return found
