"""Runs each spec of good/ and bad/, and compares what is printed with the .expected file beside it."""

import errno
import re
import shlex
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from compartmc.diagnostics.pages import pages
from tests.support import cli, cli_that_may_crash

GOOD = sorted(Path(__file__).parent.glob("good/*.cmp"))
BAD = sorted(Path(__file__).parent.glob("bad/*.cmp"))
CODE = r"[EW]\d{3}"


def fill_the_disk(monkeypatch):
    """Whether a write fails depends on the disk."""
    monkeypatch.setattr(Path, "replace", Mock(side_effect=OSError(errno.ENOSPC, "No space left on device")))


def hide_libsbml(monkeypatch):
    """The tests are installed with every extra."""
    monkeypatch.setitem(sys.modules, "libsbml", None)


def refuse_the_connection(monkeypatch):
    """Whether a scheduler answers depends on the network, which this test must not use."""
    monkeypatch.setitem(sys.modules, "distributed", SimpleNamespace(Client=Mock(side_effect=OSError("refused"))))


def break_the_parser(monkeypatch):
    """A file that raised an internal error would show a fault, and we would mend it."""
    monkeypatch.delenv("COMPARTMC_DEBUG", raising=False)
    monkeypatch.setattr("lark.Lark.parse", Mock(side_effect=RuntimeError("planted by the test")))


# The codes that no file can raise, each with the function that sets up its cause and says why it must.
CAUSES_OUTSIDE_THE_FILE = {
    "E007": fill_the_disk,
    "E008": hide_libsbml,
    "E609": refuse_the_connection,
    "E900": break_the_parser,
}


def command_of(spec):
    first_line = spec.read_bytes().partition(b"\n")[0].strip()
    if first_line.startswith(b"# compartmc "):
        return first_line.decode().removeprefix("# ")
    return f"compartmc check {spec.name} --full"


def codes_named_by(spec):
    return re.findall(CODE, spec.stem)


@pytest.fixture
def spec(request, tmp_path, monkeypatch):
    """The spec's path. The test runs among copies of it and its data, so that messages show no folder."""
    for file in request.param.parent.glob(f"{request.param.stem}.*"):
        shutil.copy(file, tmp_path)
    monkeypatch.chdir(tmp_path)
    return request.param


def run(spec):
    return cli_that_may_crash(*shlex.split(command_of(spec))[1:])


def compare_with_expected(spec, outcome, config):
    diagnostics = f"--- standard error\n{outcome.err}" if outcome.err else ""
    printed = f"$ {command_of(spec)}\n{outcome.out}{diagnostics}--- exit status {outcome.status}\n"
    expected = spec.with_suffix(".expected")
    if config.getoption("--rewrite-expected"):
        expected.write_text(printed, encoding="utf-8")
    assert printed == expected.read_text(encoding="utf-8")


@pytest.mark.parametrize("spec", GOOD, ids=lambda spec: spec.stem, indirect=True)
def test_a_good_spec_is_clean_and_its_claims_hold(spec, pytestconfig):
    outcome = run(spec)
    assert (outcome.status, outcome.err) == (0, "")
    (checked,) = cli("check", spec.name, "--json").json["specs"]
    assert {claim["verdict"] for claim in checked["claims"] if not claim["erratum"]} == {"holds"}
    compare_with_expected(spec, outcome, pytestconfig)


@pytest.mark.parametrize("spec", BAD, ids=lambda spec: spec.stem, indirect=True)
def test_a_bad_spec_raises_the_codes_in_its_name(spec, pytestconfig, monkeypatch):
    named = codes_named_by(spec)
    with monkeypatch.context() as during_the_command:
        if named[0] in CAUSES_OUTSIDE_THE_FILE:
            CAUSES_OUTSIDE_THE_FILE[named[0]](during_the_command)
        outcome = run(spec)
    assert re.findall(rf"(?:error|warning)\W+({CODE})", outcome.err) == named, outcome.err
    assert (outcome.status != 0) == any(code.startswith("E") for code in named)
    compare_with_expected(spec, outcome, pytestconfig)


def test_every_code_has_a_bad_spec_and_a_page():
    assert {code for spec in BAD for code in codes_named_by(spec)} == set(pages())


def test_no_file_is_left_without_its_spec():
    files = [*Path(__file__).parent.glob("good/*"), *Path(__file__).parent.glob("bad/*")]
    assert [file.name for file in files if not file.with_suffix(".cmp").exists()] == []
