"""Models for the tests of the endemic state's uniqueness and stability, and a way to try one method on them."""

from importlib import import_module

import compartmc
from compartmc.analysis.depth import Depth
from compartmc.analysis.proofs.case import Case
from compartmc.analysis.proofs.search import Search
from compartmc.checker import Context, Rejected, check
from compartmc.checker.method import Goal
from tests.support import model

SEIRS = (
    "S = 90 | E = 5 | I = 5 | R = 0",
    "A = 2 | beta = 0.02 | e = 0.3 | g = 0.2 | w = 0.05 | mu = 0.02",
    "-> S : A | S -> E @ beta * I | E -> I @ e | I -> R @ g | R -> S @ w | S, E, I, R -> @ mu",
)
SEIS = (
    "S = 90 | E = 5 | I = 5",
    "A = 2 | beta = 0.02 | e = 0.3 | g = 0.2 | d = 0.05 | mu = 0.02",
    "-> S : A | S -> E @ beta * I | E -> I @ e | I -> S @ g | I -> @ d | S, E, I -> @ mu",
)
SEIR_IN_PROPORTIONS = (
    "S = 90 | E = 5 | I = 5 | R = 0",
    "b = 0.05 | beta = 0.9 | e = 0.3 | g = 0.2 | d = 0.05 | mu = 0.02",
    "-> S : b * (S + E + I + R) | S -> E @ beta * I / (S + E + I + R) | E -> I @ e | I -> R @ g | I -> @ d"
    " | S, E, I, R -> @ mu",
)
LOGISTIC_CELLS = (
    "T = 900 | Y = 1 | V = 1",
    "s = 10 | a = 0.02 | r = 0.03 | K = 1500 | k = 0.0001 | d = 0.3 | p = 100 | c = 2.4",
    "dT/dt = s - a*T + r*T*(1 - (T + Y)/K) - k*V*T | dY/dt = k*V*T - d*Y | dV/dt = p*Y - c*V",
)
"""Its one endemic state is unstable for some r (Wang and Li 2006)."""
QUARANTINE = (
    "S = 90 | I = 5 | Q = 0 | R = 0",
    "A = 2 | beta = 0.9 | g = 0.2 | x = 0.1 | mu = 0.02",
    "-> S : A | S -> I @ beta * I / (S + I + R) | I -> Q @ g | Q -> R @ x | S, I, Q, R -> @ mu",
)
"""It has a Hopf bifurcation (Feng and Thieme 1995)."""
SATURATED_TREATMENT = (
    "S = 90 | I = 5",
    "A = 2 | beta = 0.02 | r = 0.5 | a = 0.3 | d = 0.05 | mu = 0.02",
    "-> S : A | S -> I @ beta * I | I -> : r * I / (1 + a * I) | I -> @ d | S, I -> @ mu",
)
RISING_CONTACT = (
    "S = 90 | I = 5",
    "beta = 0.002 | v = 0.1 | g = 0.1",
    "S -> I @ beta * (1 + v * I^2) * I | I -> S @ g",
)
"""With S + I = 1 and v = 100, (1 - I)(1 + v I^2) falls from 1 to 0.9975, rises and falls: three roots if R0 = 1.001."""


def searching(parts, at_values=False):
    study = model(*parts).analyze()._study
    values = study.setting.spec.values if at_values else None
    equilibria = (lambda: study.endemic.found) if at_values else None
    return Search(Case(study.setting, study.threshold, values), equilibria, depth=Depth(deep=True))


def proof_by(method, theorem, search):
    """The first of this method's candidates that passes, or None."""
    candidates = import_module(f"compartmc.analysis.proofs.methods.{method}").candidates
    try:
        return search.case.first(candidates(search, Goal(theorem, "proved")))
    except Rejected:
        return None


def passes(search, certificate):
    try:
        check(Context(search.case.context.problem), certificate)
    except Rejected:
        return False
    return True


def round_trip(parts, folder, deep=True):
    """The analysis's theorems, once its certificates have been written and verified."""
    analysis = model(*parts).analyze(deep=deep)
    analysis.write_certificates(folder / "proofs.json")
    assert compartmc.verify(folder / "proofs.json").verified
    return analysis.to_dict()["theorems"]
