import re

import numpy as np
import pytest
from pytest import approx

import compartmc
from tests.compiler.test_targets import example
from tests.stochastic_suite import persistent_misses
from tests.support import SHARED, SPECS, bundled, cli, needs_shared

libsbml = pytest.importorskip("libsbml")
ABSENT = [pytest.param(None, marks=needs_shared)]


def assert_same_as_roadrunner(sbml, m, ids):
    runner, run = pytest.importorskip("roadrunner").RoadRunner(sbml), m.simulate(points=98)
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = (
        1e-11,
        1e-40 if "pulse" in m.title else 1e-14,
    )
    runner.integrator.maximum_time_step, runner.integrator.maximum_num_steps = run.times[-1] / 2000, 10**6
    runner.timeCourseSelections = ids
    want = np.array(runner.simulate(run.times[0], run.times[-1], 98))
    assert (np.abs(run.values - want) <= 1e-4 * np.abs(want).max(axis=0)).all()


@pytest.mark.parametrize("name", [*(path.stem for path in sorted(SPECS.glob("*.cmp"))), "tricky", "awkward_names"])
def test_export_is_valid_imports_back_and_runs_elsewhere(tmp_path, name):
    m = example(name, tmp_path)
    (path := tmp_path / "a.xml").write_text(sbml := m.compile("sbml"), encoding="utf-8")
    document = libsbml.readSBMLFromString(sbml)
    document.checkConsistency()
    assert [e.getMessage() for e in map(document.getError, range(document.getNumErrors())) if e.getSeverity() > 1] == []
    back = compartmc.parse(compartmc.import_sbml(path))
    assert back.r0.value == approx(m.r0.value) and back.title == m.title
    assert back.simulate(points=8).values == approx(m.simulate(points=8).values, rel=1e-5, abs=1e-6)
    assert_same_as_roadrunner(sbml, m, [species.getId() for species in document.getModel().getListOfSpecies()])


@pytest.mark.parametrize("path", sorted(SHARED.glob("data/biomodels/*.xml")) or ABSENT, ids=lambda p: p and p.stem[-3:])
def test_biomodels(path):
    m = compartmc.parse(source := compartmc.import_sbml(path))
    r0 = m.analyze().to_dict()["r0"]
    assert r0["value"] is not None or r0["undefined"]
    assert_same_as_roadrunner(
        str(path), m, [(re.search(rf"^  {c} .*SBML id (\w+)", source, re.M) or [0, c])[1] for c in m.compartments]
    )


@needs_shared
def test_published_reproduction_numbers():
    malaria, rabies = (
        compartmc.parse(compartmc.import_sbml(SHARED / f"data/biomodels/BIOMD0000000{n}.xml")) for n in (949, 726)
    )
    assert (malaria.r0.value, rabies.r0.value) == approx((1.12666, 1.96983), abs=5e-6)
    found = malaria.analyze().to_dict()["elasticities"]
    assert [found[n]["value"] for n in ("sigma_v", "Beta_hv", "Psi_v", "gamma_h")] == approx(
        [0.76, 0.5, -0.46, -0.43], abs=5e-3
    )


@pytest.mark.parametrize("path", sorted(SHARED.glob("data/dsmts/*.xml")) or ABSENT, ids=lambda p: p and p.stem[:5])
def test_the_stochastic_suite(path):
    found, _, tested = persistent_misses(path, 1000)
    assert tested and len(found) <= tested // 10


def small(level=3):
    document = libsbml.SBMLDocument(level, 2 if level == 3 else 4)
    m = document.createModel()
    volume = m.createCompartment()
    volume.setId("cell"), volume.setSize(2), volume.setConstant(True)
    for name, boundary in (("A", False), ("B", False), ("t", True)):
        species = m.createSpecies()
        species.setId(name), species.setCompartment("cell"), species.setInitialConcentration(3)
        species.setHasOnlySubstanceUnits(False), species.setBoundaryCondition(boundary), species.setConstant(False)
    function = m.createFunctionDefinition()
    function.setId("f"), function.setMath(libsbml.parseL3Formula("lambda(A, x, piecewise(A * x, x > 0, 0))"))
    reaction = m.createReaction()
    reaction.setId("r"), reaction.setReversible(False)
    for reference, name, count in ((reaction.createReactant(), "A", 1), (reaction.createProduct(), "B", 0.5)):
        reference.setSpecies(name), reference.setStoichiometry(count), reference.setConstant(True)
    law = reaction.createKineticLaw()
    local = law.createLocalParameter() if level == 3 else law.createParameter()
    local.setId("B"), local.setValue(0.01), law.setMath(libsbml.parseL3Formula("cell * f(B * t, A)"))
    return document


@pytest.mark.parametrize("level", [2, 3])
def test_volumes_functions_local_parameters_and_fractions(tmp_path, level):
    libsbml.writeSBMLToFile(small(level), str(tmp_path / "a.xml"))
    left = 6 * np.exp(-3)
    assert compartmc.parse(cli("import", tmp_path / "a.xml").out).simulate().values[-1] == approx(
        [left, 6 + (6 - left) / 2]
    )
    assert "infected: B" in cli("import", tmp_path / "a.xml", "--infected", "B").out


@pytest.mark.parametrize("what", ["a delay", "an algebraic rule", "a constraint"])
def test_what_cannot_be_represented_is_refused_by_name(tmp_path, what):
    document = small()
    m = document.getModel()
    holder = {
        "a delay": m.getReaction(0).getKineticLaw,
        "an algebraic rule": m.createAlgebraicRule,
        "a constraint": m.createConstraint,
    }[what]()
    holder.setMath(libsbml.parseL3Formula("delay(A, 1)" if what == "a delay" else "A > 1"))
    libsbml.writeSBMLToFile(document, str(tmp_path / "a.xml"))
    outcome = cli("import", tmp_path / "a.xml", "-o", tmp_path / "a.cmp")
    assert outcome.status == 2 and what in outcome.err and not (tmp_path / "a.cmp").exists()


@pytest.mark.parametrize("damage", ["cut", "entity", "other"])
def test_bad_xml(tmp_path, damage):
    (tmp_path / "secret").write_text("SECRET")
    good = bundled("sir").compile("sbml")
    entity = good.replace("<sbml", f'<!DOCTYPE sbml [<!ENTITY x SYSTEM "{tmp_path}/secret">]><sbml').replace(
        "<annotation>", "<annotation>&x;"
    )
    (tmp_path / "a.xml").write_text({"cut": good[:900], "entity": entity, "other": "<html/>"}[damage])
    outcome = cli("import", tmp_path / "a.xml")
    assert outcome.status == 2 and "E704" in outcome.err and "SECRET" not in outcome.out + outcome.err
