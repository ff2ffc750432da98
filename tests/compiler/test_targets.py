"""Generated code, run by the real tools."""

import re
import shutil
import subprocess
import sys

import pytest
from pytest import approx

import compartmc
from tests.support import SHARED, bundled, text

WORDS = "end function int double y params J k np NULL if_ t0 c F result"
TRICKY = text(
    f'S = 100 "ends in a backslash \\\\" | I = 1 "*/ %}} \'\'\' ??/" | {", ".join(WORDS.split()[:6])} = 1',
    f"{', '.join(WORDS.split()[6:])} = 1 / 2 | gamma = 1 / 3 | beta = gamma / 50",
    f"S -> I @ beta * I * if(mod(t, 7) < 5 and not t > 80, 1, 1 / 2) | I -> S @ gamma * max(0.5, sin(t), -1) ^ 2"
    f'| {", ".join(WORDS.split()[:6])} -> @ abs(-{" * ".join(WORDS.split()[6:])}) | -> int : interpolate("c.csv", x)',
    "infected: I | events: | at 30: gamma = gamma / 2 | every 20 from 5: I -> S : I / 2"
    "| when I > 20: end = end + 1; k = 2 * k",
)
TOOLS = {
    "python": ("m.py", sys.executable, f"{sys.executable} m.py"),
    "r": ("m.R", "Rscript", "Rscript m.R"),
    "matlab": ("m.m", "octave-cli", "octave-cli --quiet --norc --eval m"),
    "c": ("m.c", "gcc", "gcc -std=c99 -Wall -Werror -pedantic -O1 m.c -lm -o m && ./m"),
}


def example(name, tmp_path):
    if name == "tricky":
        (tmp_path / "c.csv").write_text("t,x\n10,0\n20,2\n40,0.5")
        (tmp_path / "a.cmp").write_text(TRICKY)
        return compartmc.load(tmp_path / "a.cmp")
    if name == "awkward_names":
        if not SHARED.is_dir():
            pytest.skip("../shared is absent")
        return compartmc.load(SHARED / "cases" / f"{name}.cmp")
    return bundled(name)


@pytest.mark.parametrize("target", TOOLS)
@pytest.mark.parametrize(
    "name", ["measles_sveir", "measles_mseir", "measles_age", "measles_pulse", "tricky", "awkward_names"]
)
def test_generated_code_follows_our_trajectory(tmp_path, target, name):
    file, tool, command = TOOLS[target]
    if not shutil.which(tool) or (target == "r" and subprocess.call([tool, "-e", "library(deSolve)"])):
        pytest.skip(f"{tool} is absent")
    m = example(name, tmp_path)
    (tmp_path / file).write_text(m.compile(target, name="m"))
    done = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    printed, run = dict(re.findall(r"^(R0|.*?)(?:\(.*\))? = (.*)$", done.stdout, re.M)), m.simulate()
    for k, compartment in enumerate(m.compartments):
        assert float(printed[compartment]) == approx(run.values[-1, k], abs=1e-5 * run.values[:, k].max())
    if name != "measles_pulse":
        assert float(printed["R0"]) == approx(m.r0.value, rel=1e-5)


@pytest.mark.parametrize("target", ["r", "matlab", "c"])
def test_generated_jacobians(tmp_path, target):
    file, tool, _ = TOOLS[target]
    if not shutil.which(tool):
        pytest.skip(f"{tool} is absent")
    (tmp_path / file).write_text(bundled("sir").compile(target, name="m"))
    (tmp_path / "use.c").write_text(
        '#define NO_MAIN\n#include "m.c"\nint main(void) { Parameters p = default_parameters();'
        'double y[] = {500, 200, 300}, J[3][3]; jacobian(0, y, &p, J); printf("%f", J[1][2]); }'
    )
    command = {
        "r": "Rscript -e 'source(\"m.R\"); cat(jacobian(0, c(500, 200, 300))[2, 3])'",
        "matlab": "octave-cli -qf --eval 'x = m(); disp(x.jacobian(0, [500, 200, 300], x.params)(2, 3))'",
        "c": "gcc use.c -lm && ./a.out",
    }[target]
    assert float(subprocess.check_output(command, shell=True, cwd=tmp_path)) == approx(-0.3 * 500 * 200 / 1000**2)
