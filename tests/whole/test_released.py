"""What a release promised still holds: tests/public.txt only grows, and the release's specs open whole.

The release's files are read from its commit. What each spec declares is read here with Python's own arithmetic, apart
from the product's parser. That reader knows only as much of the language as the released specs use.
"""

import functools
import itertools
import re
import shutil
import subprocess
from pathlib import PurePosixPath

import numpy as np
import pytest

import compartmc
from tests.support import ROOT, cli, evaluate

RELEASE_1 = "3b21cc9beb34181e19730612d9e3577356da942d"
DAYS = {"hour": 1 / 24, "day": 1, "week": 7, "month": 365.25 / 12, "year": 365.25}


def git(*arguments):
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, check=False)


@functools.cache
def released(path):
    shown = git("show", f"{RELEASE_1}:{path}")
    assert shown.returncode == 0, shown.stderr
    return shown.stdout.decode("utf-8")


if not shutil.which("git"):
    pytest.skip("git is absent, so the release's files cannot be read", allow_module_level=True)
if git("cat-file", "-e", f"{RELEASE_1}^{{commit}}").returncode != 0:
    pytest.skip(f"this copy has no commit {RELEASE_1[:7]}: it is shallow, or no clone", allow_module_level=True)

FILES = [PurePosixPath(path) for path in git("ls-tree", "--name-only", RELEASE_1, "specs/").stdout.decode().split()]
SPECS = [path for path in FILES if path.suffix == ".cmp"]


def statements(source, section):
    """The section's statements, each on one line, without comments and descriptions."""
    bare = re.sub(r'"[^"\n]*"|#.*', "", source)
    joined = re.sub(r"([,+*/-]) *\n", r"\1", bare)
    bodies = re.findall(rf"^{section}: *\n((?: .*\n|\n)*)", joined, re.MULTILINE)
    return [line.strip() for line in "".join(bodies).splitlines() if line.strip()]


def declared(source, section):
    """The text of each value in the section by its name, with an entry for each element of a grouped name."""
    groups = {}
    for statement in statements(source, "groups"):
        group, members = statement.split("=")
        groups[group.strip()] = members.replace(",", " ").split()
    found = {}
    for statement in statements(source, section):
        left, value = (side.strip() for side in statement.split("="))
        value = re.sub(r" +in \[.*", "", value)
        if "[" not in left:
            found.update(dict.fromkeys(left.replace(",", " ").split(), value))
            continue
        name, *indices = re.findall(r"\w+", left)
        members = itertools.product(*[groups.get(index, [index]) for index in indices])
        elements = [f"{name}[{','.join(each)}]" for each in members]
        values = np.broadcast_to(re.findall(r"[^\[\], ]+", value), len(elements))
        found.update(zip(elements, map(str, values)))
    return found


def number(value, source, others):
    """What a value's text comes to in the unit of the `time` line, given the values of the other names."""
    formula, per, unit = re.fullmatch(rf"(.*?)(?:( per)? ({'|'.join(DAYS)})s?)?", value).groups()
    result = evaluate(formula.replace("(0)", ""), others)
    if unit is None:
        return result
    time_unit = re.search(r"^time \S+ to \S+ ([a-z]+?)s?\b", source, re.MULTILINE)[1]
    length = DAYS[unit] / DAYS[time_unit]
    return result / length if per else result * length


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A copy of the release's specs/."""
    copy = tmp_path_factory.mktemp("released")
    for path in FILES:
        (copy / path.name).write_text(released(path), encoding="utf-8")
    return copy


def test_every_released_line_of_the_public_surface_is_still_there():
    then = set(released("tests/public.txt").splitlines())
    now = set((ROOT / "tests" / "public.txt").read_text(encoding="utf-8").splitlines())
    assert then and then - now == set()


@pytest.mark.parametrize("path", SPECS, ids=lambda path: path.stem)
def test_a_released_spec_has_its_compartments_parameters_and_values(path, folder):
    source, model = released(path), compartmc.load(folder / path.name)
    compartments, parameters = declared(source, "compartments"), declared(source, "parameters")
    assert model.compartments == tuple(compartments)
    assert set(model.parameters) == set(parameters)
    assert list(model.scenarios) == re.findall(r"^scenario (\w+)", source, re.MULTILINE)
    assert not model.diagnostics
    # A value may name others, but never in a cycle. So if each agrees with those that it names, all are right.
    values = {**model.initial_values, **model.parameters}
    expected = {name: number(value, source, values) for name, value in {**compartments, **parameters}.items()}
    assert values == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("path", SPECS, ids=lambda path: path.stem)
def test_the_claims_of_a_released_spec_still_hold(path, folder):
    (checked,) = cli("check", folder / path.name, "--json").json["specs"]
    for section, erratum, verdict in [("claims", False, "holds"), ("errata", True, "fails")]:
        verdicts = [claim["verdict"] for claim in checked["claims"] if claim["erratum"] == erratum]
        assert verdicts == [verdict] * len(statements(released(path), section))
