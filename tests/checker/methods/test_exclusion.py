"""Competitive exclusion by the ratio of powers of two strains."""

from dataclasses import replace

import pytest

from compartmc.algebra.expression import ONE, ZERO, symbol
from compartmc.analysis.strains.outcome import outcome
from compartmc.checker import Context, Rejected, check
from tests.analysis.strains.models import CROSS_IMMUNE, INTERFERENCE, SECONDARY, SUPERINFECTION, study
from tests.support import cli


def test_the_strain_with_the_greater_number_wins(tmp_path):
    found = outcome(study(CROSS_IMMUNE, tmp_path))
    assert found.verdict == "exclusion" and [strain.cycle for strain in found.excluded] == [("I2",)]
    assert found.checked[0].where == "all parameters"


def test_a_superinfecting_strain_with_the_greater_number_wins_at_given_values(tmp_path):
    found = outcome(study(SUPERINFECTION.replace("b2 = 1.5", "b2 = 5"), tmp_path))
    assert found.verdict == "exclusion" and [strain.cycle for strain in found.excluded] == [("I1",)]
    assert found.checked[0].where == "these values"


@pytest.mark.parametrize(
    "source",
    [SUPERINFECTION, SECONDARY, INTERFERENCE, CROSS_IMMUNE.replace("b2 = 0.009", "b2 = 0.015")],
    ids=["superinfection", "secondary", "bistable", "tie"],
)
def test_it_is_not_proved_where_it_is_false(source, tmp_path):
    assert outcome(study(source, tmp_path)).verdict != "exclusion"


def test_tampered_certificates_are_rejected(tmp_path):
    (checked,) = outcome(study(CROSS_IMMUNE, tmp_path)).checked
    good = checked.claim.certificate
    changes = [
        {"winner": good.loser, "loser": good.winner},
        {"power": good.power * 2},
        {"power": ZERO},
        {"margin": good.margin + 1},
        {"margin": -ONE},
        {"margin": good.margin - symbol("S")},
        {"winner": symbol("S")},
        {"region": replace(good.region, bounds=())},
    ]
    for change in changes:
        with pytest.raises(Rejected):
            check(Context(checked.problem), replace(good, **change))


def test_it_is_verified_from_a_file(tmp_path):
    spec, proofs = tmp_path / "model.cmp", tmp_path / "proofs.json"
    spec.write_text(CROSS_IMMUNE)
    assert "Bremermann" in cli("analyze", spec, "--full", "--certificates", proofs).out
    verified = cli("verify", proofs)
    assert verified.status == 0 and "I2 tends to 0" in " ".join(verified.out.split())
