"""Puts each proof method before the referee: on a model that it settles, and on models where the theorem is false.

COMPARTMC_SEEDS=FIRST:LAST also referees `--deep` on those generated models.
"""

import pytest

import compartmc
from compartmc.analysis.depth import Depth
from compartmc.analysis.theorems.searches import Searches
from compartmc.checker import Rejected
from compartmc.checker.registry import NAMES, name_of
from tests.generated import classics
from tests.generated.generator import FEATURES, generate, seeds
from tests.generated.referee import Referee
from tests.generated.theorems import counterexample

pytestmark = pytest.mark.slow

BISTABLE, CYCLING = (generate(FEATURES.index(name)) for name in ("bistable", "cycles"))
SETTLED_BY = {
    "well_posed positivity region threshold extinction persistence volterra": 8,
    "burnout": 3,
    "quadratic": 68,
    "korobeinikov": 12,
    "dulac": 2,
    "joint_ceiling": 9,
    "extinction_in_bounds": 58,
    "boundary_attractor": 42,
    "volterra_with_total": classics.SIRS_WITH_DEATHS,
    "compound_matrix force_equation routh_hurwitz": classics.SEIRS,
    "conic_lyapunov hurwitz_in_coordinates": classics.SEIR_WITH_DEATHS,
    "linear_lyapunov monotone_balance": classics.GROWING_SEIR,
    "cooperative": classics.TWO_PATCHES,
    "exhaustion": classics.CLOSED_HOSTS,
    "volterra_on_face": classics.IMMUNE_RESPONSE,
    "exclusion": classics.TWO_STRAINS,
    "trapped": classics.HIDDEN_CYCLE,
    "equilibria lower_threshold": BISTABLE,
    "absorbing_set": classics.FEEBLE_RESPONSE,
}
"""The methods that an analysis must use, and its model: a generator's seed, or a record."""
JUDGED_ELSEWHERE = "escape exit drift at_most_one at_least_one characteristic centre_manifold coexistence"
"""The plain soundness test meets all but the last, which has a test of its own below."""


def referee_of(model):
    return Referee(model, deep=True) if isinstance(model, int) else Referee(0, deep=True, epidemic=model)


def methods_used(referee):
    theorems = list(referee.analysis._study.theorems.values())
    theorems += [condition.theorem for each in theorems for condition in each.conditions]
    return {name_of(checked.claim.certificate) for each in theorems for checked in each.checked}


@pytest.mark.parametrize("methods", SETTLED_BY)
def test_a_method_cannot_be_contradicted(methods):
    referee = referee_of(SETTLED_BY[methods])
    assert not referee.contradictions()
    assert methods_used(referee) >= set(methods.split())


def test_strains_that_are_proved_to_coexist_both_stay():
    referee = referee_of(classics.SUPERINFECTION)
    assert not referee.contradictions() and referee.json["competition"]["outcome"] == "coexistence"
    runs = referee.oracle.late_runs
    assert runs and all(run[:, referee.oracle.is_infected].min() > 0.01 for run in runs)


def test_every_method_comes_before_the_referee():
    assert set(" ".join([*SETTLED_BY, JUDGED_ELSEWHERE]).split()) == set(NAMES)


@pytest.mark.parametrize(
    ("model", "theorem"),
    [
        (BISTABLE, "disease_free_global"),
        (CYCLING, "endemic_local"),
        (CYCLING, "endemic_global"),
        (classics.HIDDEN_CYCLE, "endemic_global"),
    ],
    ids=["bistable", "unstable", "cycling", "hidden cycle"],
)
def test_no_method_proves_a_false_theorem(model, theorem):
    """An analysis would refute it first, and never try them. Here every method is asked for a proof."""
    referee = referee_of(model)
    assert model is classics.HIDDEN_CYCLE or counterexample(theorem, referee.oracle)
    searches = Searches(compartmc.parse(referee.text)._study.endemic, Depth(deep=True))
    for search in (searches.general, searches.at_values):
        with pytest.raises(Rejected):
            search.prove(theorem)


@pytest.mark.parametrize("seed", seeds([FEATURES.index("cycles")]))
def test_no_deep_statement_can_be_contradicted(seed):
    referee = referee_of(seed)
    if referee.has("false assumption"):
        pytest.skip("the spec is refused")
    found = referee.contradictions()
    assert not found, "\n".join([*found, referee.text])
