"""Each proof method is in the registry, and under the same name in the checker, the search and the wording."""

import dataclasses
import inspect
import pkgutil
import re
from fractions import Fraction
from importlib import import_module

import pytest

from compartmc.algebra.expression import ONE, symbol
from compartmc.analysis.theorems.verdicts import Theorem
from compartmc.checker import STATEMENTS
from compartmc.checker.method import Goal
from compartmc.checker.methods.exit import Exit, Leaving
from compartmc.checker.registry import DEEP_ONLY, NAMES, every_method, methods_for
from compartmc.checker.theorems import THEOREMS
from compartmc.report.theorems.wording import Wording, wording_of
from compartmc.writers.to_terminal import as_lines

METHODS = every_method()
CHECKER, SEARCH, WORDING = (f"compartmc.{layer}.methods" for layer in ("checker", "analysis.proofs", "report.theorems"))
SOUGHT_ELSEWHERE = ("characteristic", "centre_manifold", "coexistence")
"""These settle no theorem of the table. They are sought and worded with the bifurcation, or with the strains."""
FOR_THEOREMS = [name for name in METHODS if name not in SOUGHT_ELSEWHERE]


def modules(package):
    return {found.name for found in pkgutil.iter_modules(import_module(package).__path__)}


@pytest.mark.parametrize("name", FOR_THEOREMS)
def test_a_method_has_its_three_files(name):
    method = METHODS[name]
    assert method.settles and (method.statement or all(goal.theorem in STATEMENTS for goal in method.settles))
    assert list(inspect.signature(import_module(f"{SEARCH}.{name}").candidates).parameters) == ["search", "goal"]
    assert isinstance(import_module(f"{WORDING}.{name}").WORDING, Wording)


@pytest.mark.parametrize("name", NAMES)
def test_a_method_is_named_after_its_certificate_and_explains_its_check(name):
    method = METHODS[name]
    assert re.sub(r"(?<=.)(?=[A-Z])", "_", method.certificate.__name__).lower() == name
    assert dataclasses.is_dataclass(method.certificate)
    assert method.certificate.__module__ == method.check.__module__ == f"{CHECKER}.{name}"
    assert method.check.__doc__
    assert bool(method.why_not_applicable) == any(goal.verdict == "not applicable" for goal in method.settles)


def test_no_method_is_left_out_of_the_registry():
    assert len(METHODS) == len(NAMES) and set(NAMES) > DEEP_ONLY
    assert {name for name in modules(CHECKER) if hasattr(import_module(f"{CHECKER}.{name}"), "METHOD")} == set(NAMES)
    assert modules(SEARCH) == modules(WORDING) == set(FOR_THEOREMS)


@pytest.mark.parametrize("name", THEOREMS)
def test_each_theorem_has_a_method_and_builds_on_theorems(name):
    assert any(methods_for(Goal(name, "proved"), deep=False))
    assert set(THEOREMS[name].builds_on) <= THEOREMS.keys()


def test_the_wording_is_found_from_the_certificate():
    certificate = Exit(ONE - symbol("I"), {"I": Fraction(1)})
    theorem = Theorem("region", "refuted", certificate=certificate, evidence=Leaving(rate=-2.0))
    printed = " ".join(as_lines(list(wording_of(certificate).proof(None, theorem, certificate))))
    assert "At I = 1, 1 - I is zero and its rate is -2" in printed
