"""Tries to contradict every statement of an analysis, with numerics that share nothing with the product.

COMPARTMC_SEEDS=FIRST:LAST selects a longer run.
"""

import numpy as np
import pytest

import compartmc
from compartmc.checker.context import Context
from tests.generated.generator import FEATURES, generate, seeds
from tests.generated.oracle import Oracle
from tests.generated.referee import Referee
from tests.generated.theorems import counterexample

DEFAULT_SEEDS = range(len(FEATURES))


@pytest.mark.parametrize("seed", seeds(DEFAULT_SEEDS))
def test_no_statement_can_be_contradicted(seed):
    referee = Referee(seed)
    if referee.has("false assumption"):
        with pytest.raises(compartmc.SpecError, match="E306"):
            referee.contradictions()
        return
    found = referee.contradictions()
    assert not found, "\n".join([*found, referee.text])
    assert referee.tried.total() > 0, f"the analysis says nothing of\n{referee.text}"


def test_the_default_seeds_cover_every_feature():
    assert set().union(*(generate(seed).features for seed in DEFAULT_SEEDS)) == set(FEATURES)


def test_the_oracle_sees_two_endemic_states_and_a_cycle():
    bistable, cycling = (Oracle(generate(FEATURES.index(name))) for name in ("bistable", "cycles"))
    assert bistable.r0 < 1
    assert sorted(np.sign([bistable.growth(state) for state in bistable.endemic])) == [-1, 1]
    assert bistable.at({"beta": bistable.thresholds("beta")[0]}).direction("beta") == "backward"
    assert counterexample("disease_free_global", bistable)
    assert counterexample("endemic_local", cycling) and counterexample("endemic_global", cycling)
    assert all(np.ptp(run[:, 1]) > 1 for run in cycling.late_runs)


def test_a_broken_prover_is_caught(monkeypatch):
    monkeypatch.setattr(Context, "non_negative", lambda *_, **__: True)
    referees = (Referee(seed) for seed in DEFAULT_SEEDS)
    found = (fault for each in referees if not each.has("false assumption") for fault in each.contradictions())
    assert any(fault.startswith("check_proofs") for fault in found)
