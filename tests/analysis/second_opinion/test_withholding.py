"""What the second opinion disagrees with is not shown, in any output."""

from dataclasses import replace

import pytest

from compartmc.analysis import reviewed
from compartmc.analysis.endemic.states import Endemic
from compartmc.analysis.second_opinion import Doubt
from tests.support import VITAL, model


def test_a_list_that_has_lost_its_equilibrium_is_not_called_complete(monkeypatch):
    at = Endemic.at
    monkeypatch.setattr(Endemic, "at", lambda self, point: replace(at(self, point), states=[]))
    analysis = model(*VITAL).analyze()
    assert not analysis.to_dict()["endemic_complete"] and analysis.to_dict()["withheld"]
    assert "There is no isolated" not in analysis.summary() and "Withheld" in analysis.summary()


@pytest.mark.parametrize(
    ("doubt", "result"),
    [
        (Doubt("r0", "why", 0), lambda got: got["r0"]["value"] or got["herd_immunity"] or got["disease_free"]),
        (Doubt("disease_free", "why", 0), lambda got: got["theorems"]["endemic_global"]["certificate"]),
        (Doubt("r0_formula", "why", 0), lambda got: got["r0"]["formula"] or got["elasticities"]["mu"]["formula"]),
        (Doubt("disease_free_stability", "why", 0), lambda got: got["disease_free"]["local"]),
        (Doubt("endemic", "why", 0), lambda got: got["endemic"] or got["endemic_complete"]),
        (Doubt("endemic_formula", "why", 0), lambda got: got["endemic"][0]["formula"]),
        (Doubt("endemic_stability", "why", 0), lambda got: got["endemic"][0]["eigenvalues"]),
        (Doubt("theorem", "why", name="positivity"), lambda got: got["theorems"]["positivity"]["verdict"] == "proved"),
        (Doubt("bifurcation", "why"), lambda got: got["bifurcation"]["direction"]),
        (Doubt("herd_immunity", "why"), lambda got: got["herd_immunity"]),
        (Doubt("elasticity", "why", name="mu"), lambda got: got["elasticities"]["mu"]["value"]),
    ],
    ids=lambda each: getattr(each, "subject", ""),
)
def test_each_subject_is_withheld_with_the_reason(doubt, result, monkeypatch, tmp_path):
    assert result(model(*VITAL).analyze().to_dict())
    monkeypatch.setattr(reviewed, "review", lambda _: (doubt,))
    m = model(*VITAL)
    assert not result(m.analyze().to_dict())
    m.report(tmp_path / "a.tex")
    assert "disagrees: why." in m.analyze().summary(full=True) and "disagrees: why." in (tmp_path / "a.tex").read_text()
