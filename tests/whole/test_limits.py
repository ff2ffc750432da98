"""Past each limit in docs/limits.md the refusal is clear, in a process whose memory and processor time are capped."""

import os
import subprocess
import sys

import pytest

from tests.support import SIR, SPECS, cli, text

resource = pytest.importorskip("resource", reason="the caps need a POSIX system")


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (40, 40))


def run(*arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    return subprocess.run([sys.executable, "-m", "compartmc", *map(str, arguments)], preexec_fn=capped, **options)


def with_rate(rate, more=""):
    return text(SIR[0], SIR[1], f"S -> I @ beta * I | I -> R @ gamma * {rate}", more)


def chain(form, length, first="S"):
    return f"definitions: | d0 = {first} |" + "|".join(f"d{k + 1} = " + form.format(f"d{k}") for k in range(length))


SPECS_PAST = {
    "file size": lambda: text(*SIR) + "#" * 5_000_000,
    "brackets": lambda: with_rate("(" * 50_000 + "1" + ")" * 50_000),
    "signs": lambda: with_rate("(" + "-" * 50_000 + "1)"),
    "powers": lambda: with_rate("^".join(["beta"] * 50_000)),
    "depth of definitions": lambda: with_rate("d5000", chain("exp({})", 5000)),
    "size of definitions": lambda: with_rate("d50", chain("sin({0}) + cos({0})", 50)),
    "a tower": lambda: with_rate("9^9^9"),
    "an exponent": lambda: with_rate("1e999999999"),
    "digits": lambda: with_rate("9" * 100_000),
    "squaring": lambda: with_rate("d60", chain("{0} * {0}", 60, "7")),
    "a group": lambda: text("S[g] = 1", "k = 1", "S[a] -> @ k", "groups: | g = 1 .. 999999999999"),
    "compartments": lambda: text("S[g, g] = 1", "k = 1", "S[a, b] -> @ k", "groups: | g = 1 .. 900"),
    "elements": lambda: text("S[g] = 1", "k[g, g, g] = 1", "S[a] -> @ k[a, a, a]", "groups: | g = 1 .. 900"),
    "flows": lambda: text("S[g] = 1", "k = 1", "S[a] -> S[b] @ k", "groups: | g = 1 .. 5000"),
    "sums": lambda: with_rate("sum(sin(a * b * c) for a in g, b in g, c in g)", "groups: | g = 1 .. 900"),
    "events": lambda: text(*SIR, "events: | every 1e-9: beta = beta"),
    "breaks": lambda: with_rate("if(mod(t, 1e-9) < 5e-10, 1, 2)"),
}


def assert_refused(outcome):
    assert outcome.returncode == 2 and b"limit" in outcome.stderr and len(outcome.stderr) < 5000, outcome.stderr[-2000:]


@pytest.mark.parametrize("name", SPECS_PAST)
def test_a_spec_past_a_limit(name, tmp_path):
    spec = tmp_path / "a.cmp"
    spec.write_text(SPECS_PAST[name]())
    assert_refused(run("simulate", spec))


@pytest.mark.parametrize(
    "request_",
    [
        "simulate --points 1000000000000",
        "simulate --runs 1000000000000",
        "sweep --vary beta=0:1:1000000 --vary gamma=0:1:1000000",
        "sweep --vary beta=0:1:1000000000000",
        "sensitivity --method sobol --samples 1000000000000",
    ],
)
def test_a_request_past_a_limit(request_):
    outcome = run(*request_.split(), SPECS / "sir.cmp")
    assert outcome.returncode == 2 and b"error[E00" in outcome.stderr, outcome.stderr


def test_a_file_with_no_end(tmp_path):
    spec = tmp_path / "a.cmp"
    spec.write_text(with_rate('interpolate("pipe.csv", x)'))
    os.mkfifo(tmp_path / "pipe.csv")
    for outcome in run("analyze", spec, timeout=200), run("analyze", "/dev/zero"), run("import", "/dev/zero"):
        assert outcome.returncode == 2 and b"error[E" in outcome.stderr


def test_a_closed_pipe_is_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    outcome = run("simulate", SPECS / "sir.cmp", "--points", 50_000, stdout=writing)
    os.close(writing)
    assert (outcome.returncode, outcome.stderr) == (0, b"")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="/dev/full is absent")
def test_a_full_output_device():
    with open("/dev/full", "w") as full:
        outcome = run("analyze", SPECS / "sir.cmp", stdout=full)
    assert outcome.returncode == 1 and b"No space left" in outcome.stderr and b"Traceback" not in outcome.stderr


@pytest.mark.parametrize("flag", ["-o a.csv", "--plot a.png"])
def test_a_write_that_fails_midway_leaves_the_old_file(flag, tmp_path):
    old = tmp_path / flag.split()[1]
    old.write_text("old")
    cli("simulate", SPECS / "sir.cmp", "--plot", tmp_path / "warm.png")
    (tmp_path / "warm.png").unlink()
    outcome = subprocess.run(
        [sys.executable, "-m", "compartmc", "simulate", SPECS / "sir.cmp", *flag.split()],
        cwd=tmp_path,
        capture_output=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000)),
    )
    assert outcome.returncode == 1 and b"E007" in outcome.stderr
    assert old.read_text() == "old" and list(tmp_path.iterdir()) == [old]


def test_a_terminal_without_utf8(tmp_path):
    spec = tmp_path / "a.cmp"
    spec.write_text('model "Röteln 风疹"\n' + text(*SIR), encoding="utf-8")
    plain = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": "ascii"}
    assert b"R0 = 2.5" in run("analyze", spec, "--full", env=plain).stdout
    assert run("report", spec, "-o", tmp_path / "a.html", env=plain).returncode == 0
    assert "Röteln 风疹" in (tmp_path / "a.html").read_text(encoding="utf-8")
    spec.write_text(with_rate("ω"), encoding="utf-8")
    assert b"unknown name 'omega'" in run("analyze", spec, env=plain).stderr


def test_a_spec_can_run_no_code(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    code = "__import__('os').mkdir('ran')"
    spec = tmp_path / "a.cmp"
    spec.write_text(with_rate(code))
    assert cli("analyze", spec).status == 2
    names = ("exec", "eval", "__import__", "open", "np")
    source = text(
        SIR[0], f'{SIR[1]} | {", ".join(names)} = 1 "\'\'\' + {code} + \\"\\"\\""', f"{SIR[2]} * {' * '.join(names)}"
    )
    spec.write_text(f'model "\\"\\"\\"; {code}; \\"\\"\\""\n{source}')
    for command in ("analyze", "simulate", "simulate --runs 40", "compile --to python -o a.py"):
        assert cli(*command.split(), spec).status == 0
    assert subprocess.run([sys.executable, "a.py"], capture_output=True).returncode == 0
    assert not (tmp_path / "ran").exists()
