"""Uniqueness by the sum of indices, where the force of infection does not make the equations linear."""

from dataclasses import replace

import pytest

from compartmc.checker.endemic_chart import EndemicChart
from compartmc.checker.methods.monotone_balance import MonotoneBalance
from compartmc.checker.methods.region import Region

from . import endemic_models as models
from .endemic_models import passes, proof_by, round_trip, searching

MEDIA = (
    "S = 90 | I = 5",
    "A = 2 | beta = 0.02 | m = 0.1 | g = 0.2 | mu = 0.02",
    "-> S : A | S -> I @ beta * exp(-m * I) * I | I -> @ g | S, I -> @ mu",
)


def proved(search):
    return proof_by("monotone_balance", "endemic_unique", search)


@pytest.mark.parametrize("parts", [models.LOGISTIC_CELLS, models.SEIR_IN_PROPORTIONS, MEDIA])
def test_one_endemic_state(parts):
    assert proved(searching(parts))


def test_the_checker_refuses_a_model_with_three_endemic_states(monkeypatch):
    monkeypatch.setattr("compartmc.analysis.proofs.methods.monotone_balance.holds_at_samples", lambda *_: True)
    search = searching(models.RISING_CONTACT)
    assert search.proves("persistence")
    assert not proved(search)


def test_tampered_certificates():
    search = searching(MEDIA)
    good = proved(search).certificate
    assert passes(search, good)
    assert not passes(search, MonotoneBalance(good.persistence, EndemicChart(())))
    assert not passes(search, replace(good, chart=replace(good.chart, empty=("S",))))
    assert not passes(search, replace(good, persistence=replace(good.persistence, region=Region(()))))


@pytest.mark.slow
def test_the_certificate_is_written_and_verified(tmp_path):
    theorem = round_trip(models.LOGISTIC_CELLS, tmp_path)["endemic_unique"]
    assert theorem["certificate"]["type"] == "MonotoneBalance"
