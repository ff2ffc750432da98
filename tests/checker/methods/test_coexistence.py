"""Both strains persist, by functions that grow near each face."""

from dataclasses import replace

import pytest

from compartmc.algebra.expression import ONE, ZERO
from compartmc.analysis.strains.average_search import coexistences
from compartmc.analysis.strains.identification import strains
from compartmc.analysis.strains.outcome import outcome
from compartmc.analysis.theorems.searches import search_at_values
from compartmc.checker import Context, Rejected, check
from tests.analysis.strains.models import CROSS_IMMUNE, INTERFERENCE, SECONDARY, SUPERINFECTION, study
from tests.support import cli

CLOSED = SUPERINFECTION.replace("-> S : mu", "").replace("S, I1, I2 -> @ mu", "I1, I2 -> S @ mu")


@pytest.mark.parametrize("source", [SUPERINFECTION, SECONDARY, CLOSED], ids=["superinfection", "secondary", "closed"])
def test_mutual_invasion_is_proved_to_give_coexistence(source, tmp_path):
    found = outcome(study(source, tmp_path, deep=True))
    assert found.verdict == "coexistence" and found.checked


@pytest.mark.parametrize(
    "source",
    [CROSS_IMMUNE, INTERFERENCE, SECONDARY.replace("b2 = 2", "b2 = 1.39")],
    ids=["exclusion", "bistable", "just short of invading"],
)
def test_the_search_finds_nothing_where_a_strain_cannot_invade(source, tmp_path):
    found = study(source, tmp_path)
    search, free = search_at_values(found.endemic), found.threshold.state.whole(found.setting)
    states = found.endemic.found.states
    alone = [next(x for x in states if x[one] and not x[other]) for one, other in (("I1", "I2"), ("I2", "I1"))]
    with pytest.raises(Rejected, match="no function was found"):
        search.case.first(coexistences(search, strains(found), free, alone))


def test_tampered_certificates_are_rejected(tmp_path):
    (checked,) = outcome(study(SECONDARY, tmp_path, deep=True)).checked
    good = checked.claim.certificate
    face = good.without_second
    changes = [
        {"first": ("I1",)},
        {"second": good.first},
        {"without_first": face},
        {"neither": replace(good.neither, resident=face.resident)},
        {"neither": replace(good.neither, exponents={})},
        {"without_second": replace(face, margin=ONE)},
        {"without_second": replace(face, margin=ZERO)},
        {"without_second": replace(face, power=ZERO)},
        {"region": replace(good.region, bounds=())},
    ]
    for change in changes:
        with pytest.raises(Rejected):
            check(Context(checked.problem), replace(good, **change))


@pytest.mark.slow
def test_it_is_verified_from_a_file(tmp_path):
    spec, proofs = tmp_path / "model.cmp", tmp_path / "proofs.json"
    spec.write_text(SUPERINFECTION)
    assert "Hofbauer" in cli("analyze", spec, "--deep", "--full", "--certificates", proofs).out
    verified = cli("verify", proofs)
    assert verified.status == 0 and "I1 and I2 both stay above" in " ".join(verified.out.split())
