"""What the tests share: paths, a short way to write a spec, and running the command line in process."""

import contextlib
import io
import json
import math
import re
from dataclasses import dataclass
from pathlib import Path

import pytest

import compartmc
from compartmc.cli.main import main

ROOT = Path(__file__).parent.parent
SPECS = ROOT / "specs"
SHARED = ROOT.parent / "shared"
PAPERS = [f"measles_{name}" for name in ("catarrh", "ghana", "mseir", "severity", "sveir")]

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")


def bundled(name):
    """The model of specs/NAME.cmp."""
    return compartmc.load(SPECS / f"{name}.cmp")


def text(compartments, parameters, flows, more="", time="0 to 100 days"):
    """A spec whose statements are parted by '|'."""
    section = "equations" if "/dt" in flows else "flows"
    parts = [f"time {time}", "compartments:", compartments, "parameters:", parameters, f"{section}:", flows, more]
    return "\n".join(parts).replace("|", "\n") + "\n"


def model(*parts, **options):
    """The model of the spec that `text` writes."""
    return compartmc.parse(text(*parts, **options))


def analysis(*parts, **options):
    """That model's analysis, as `analyze --json` gives it."""
    return model(*parts, **options).analyze().to_dict()


def errors(source):
    """The diagnostics of a spec that must be refused."""
    with pytest.raises(compartmc.SpecError) as caught:
        compartmc.parse(source).analyze()
    return caught.value.diagnostics


def evaluate(formula, values):
    """A formula's value by Python's own arithmetic, apart from the product's."""
    names = {**vars(math), "max": max, "min": min, "abs": abs, "if": lambda c, a, b: a if c else b, **values}
    code = re.sub(r"(?<![\w.])(?!(and|or|not)\b)[A-Za-z_]\w*(\[.*?\])?", lambda m: f"names[{m[0]!r}]", formula)
    return eval(code.replace("^", "**"), {"names": names})


@dataclass
class Outcome:
    """A command's exit status, standard output and standard error."""

    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out, parse_constant=pytest.fail)


def cli_that_may_crash(*arguments):
    """Runs a command in this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
    return Outcome(status, out.getvalue(), err.getvalue())


def cli(*arguments):
    """Runs a command in this process, and fails the test on an internal error."""
    outcome = cli_that_may_crash(*arguments)
    assert "E900" not in outcome.err, outcome.err
    return outcome


# Arguments for `text`: a closed epidemic, and one with births and deaths (vital dynamics).
SIR = ("S = 990 | I = 10 | R = 0", "beta = 0.0005 | gamma = 0.2", "S -> I @ beta * I as infection | I -> R @ gamma")
VITAL = (
    "S = 990 | I = 10 | R = 0",
    "Lambda = 10 | mu = 0.01 | beta = 0.0005 | gamma = 0.2",
    "-> S : Lambda | S -> I @ beta * I as infection | I -> R @ gamma | S, I, R -> @ mu",
)
