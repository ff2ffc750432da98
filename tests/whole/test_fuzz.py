"""Damaged specs, tables and SBML give a result or a diagnostic. COMPARTMC_FUZZ=N tries N times as many, at random."""

import os
import re
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import compartmc
from compartmc.formats.series import Spelling, read_series
from compartmc.formats.tables import read_table
from tests.support import SPECS, bundled

MORE = int(os.environ.get("COMPARTMC_FUZZ", 0))
REFUSALS = (compartmc.SpecError, compartmc.ComputationError)


def fuzz(count):
    options = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
    return settings(max_examples=count * (MORE or 1), derandomize=not MORE, phases=[Phase.generate], **options)


@st.composite
def damaged(draw, samples, pattern, extras):
    """A sample with up to three of its tokens dropped, doubled or replaced."""
    tokens = re.findall(pattern, draw(st.sampled_from(samples)), re.S)
    random = draw(st.randoms(use_true_random=True))
    for _ in range(random.randint(1, 3)):
        k = random.choice([k for k, token in enumerate(tokens) if token.strip(" ")])
        alike = [token for token in tokens if token[:1].isalpha() == tokens[k][:1].isalpha() and token.strip()]
        other = random.choice([extras, extras, alike])
        tokens[k] = random.choice(["", tokens[k] + random.choice(other), random.choice(other), random.choice(other)])
    return "".join(tokens)


NUMBERS = ["0", "-1", "1", "1e308", "1e-320", "0.5", "1/0", "9^99", "inf", "nan"]
SPEC_PIECES = [
    *NUMBERS,
    *[
        "(",
        ")",
        "[",
        "]",
        ",",
        ":",
        ";",
        "=",
        "->",
        "@",
        "*",
        "/",
        "^",
        "+",
        "-",
        "<",
        "'",
        '"',
        "%",
        "~",
        "..",
        "#",
        "\\",
        "²",
        "→",
        "t",
        "in",
        "per",
        "as",
        "with",
        "for",
        "if(",
        "sum(",
        "exp(",
        "log(",
        "sqrt(",
        "(0)",
        "[1]",
    ],
    *["\n", "\0", "\ud800", " days", " in [0, 1]", "\nscenario a:\n", "\nperiod 7\n", "\nevents:\n", "R0", "peak(I)"],
]
DOCUMENTED = re.findall(r"```cmp \S+\n(.*?)```", (SPECS.parent / "docs" / "language.md").read_text("utf-8"), re.S)
SMALL = [(SPECS / f"{name}.cmp").read_text("utf-8") for name in ("sir", "sirs", "host_vector", "outbreak", "cholera")]
SAMPLES = [re.sub(r'#.*|(?<=\s\s)".*"', "", source) for source in SMALL + DOCUMENTED]


@fuzz(500)
@given(damaged(SAMPLES, r"\w+(?:\.\d+)?|->|.", SPEC_PIECES))
def test_specs(source):
    try:
        model = compartmc.parse(source)
    except compartmc.SpecError as error:
        assert error.diagnostics and str(error).startswith(("error[", "warning["))
        return
    with suppress(*REFUSALS):
        assert model.analyze().summary(full=True)
    with suppress(*REFUSALS):
        assert (model.simulate(points=3).values >= 0).all()


TABLES = [
    "t,cases\n1,2\n2,3.5\n3,NA\n",
    "Report\n\nDate;Cases\n13.1.2020;1.234,5\n14.1.2020;7\nTotal;9\n",
    '"time"\t"cases"\n2020-W01\t"1,000"\n2020-W02\t4\n',
    "date,cases\n2020-02-28 12:00,1\n3 March 2020,2\n",
]
TABLE_PIECES = [*NUMBERS, *",;\t\"'\n\r\0 ./-:#", "\ufeff", "9999", "0000", "99", "W54", "Feb", "٣", "²", "1e999", "T"]


@fuzz(1000)
@given(
    damaged(TABLES, r"\w+|.", TABLE_PIECES).map(str.encode) | st.binary(max_size=40), st.sampled_from(["csv", "xlsx"])
)
def test_tables(tmp_path_factory, content, extension):
    path = tmp_path_factory.getbasetemp() / f"fuzz.{extension}"
    path.write_bytes(content)
    try:
        series = read_series(read_table(path), ["cases"], Spelling())
    except compartmc.SpecError as error:
        assert path.name in str(error)
        return
    assert series.times == sorted(set(series.times)) and len(series.columns["cases"]) == len(series.times)


SBML_PIECES = [
    *NUMBERS,
    *['"', "<", "&", "true", "false", "INF", "NaN", "time", "<ci>S</ci>", "<cn>0</cn>", "<apply/>", "<piecewise/>"],
    *[
        "<divide/>",
        "<root/>",
        "<log/>",
        "<lt/>",
        "<not/>",
        "<power/>",
        "<factorial/>",
        "<true/>",
        "<infinity/>",
        "<notanumber/>",
        "<min/>",
    ],
]


@pytest.fixture(scope="module")
def documents():
    pytest.importorskip("libsbml")
    return [bundled(name).compile("sbml") for name in ("sir", "measles_pulse", "measles_seasonal")]


@fuzz(400)
@given(st.data())
def test_sbml(documents, tmp_path_factory, data):
    source = data.draw(damaged(documents, r'<\w+/>|<c[in]>.*?</c[in]>|[\w.]+(?=")|[^"<]+|.', SBML_PIECES))
    path = tmp_path_factory.getbasetemp() / "fuzz.xml"
    path.write_text(source, encoding="utf-8")
    try:
        spec = compartmc.import_sbml(path)
    except compartmc.SpecError as error:
        assert "error[E" in str(error)
        return
    assert compartmc.parse(spec).compartments
