"""Small models written as equations, and the search for their proofs for all parameters."""

import json
import re

from compartmc.analysis.depth import Depth
from compartmc.analysis.endemic.states import Endemic
from compartmc.analysis.study import Study
from compartmc.analysis.theorems.searches import Searches
from compartmc.checker import Claim, Context, Rejected, check_claim
from compartmc.checker.file.encoding import decode, encode, parse_json
from compartmc.checker.method import Certificate
from compartmc.language import read_text
from tests.support import text

VALUES = {"L": "10", "K": "100", "r": "2", "mu": "0.02", "beta": "0.3", "sigma": "0.3 in [0, 1]"}


def spec_of(equations, more=""):
    """Equations such as "S' = -b*S*I | I' = b*S*I". The first compartment, and any named X, starts full."""
    rates = dict(map(str.strip, each.split("' =")) for each in equations.split("|"))
    names = [n for n in dict.fromkeys(re.findall(r"[A-Za-z]\w*", equations)) if n not in (*rates, "exp", "log")]
    compartments = "|".join(f"{name} = {90 if k == 0 or name == 'X' else 1}" for k, name in enumerate(rates))
    parameters = "|".join(f"{name} = {VALUES.get(name, (10 + 3 * k) / 100)}" for k, name in enumerate(names))
    written = "|".join(f"d{name}/dt = {rate}" for name, rate in rates.items())
    return read_text(text(compartments, parameters, written, more), "<text>")


def search_of(equations, more="", deep=False):
    study = Study(spec_of(equations, more))
    return Searches(Endemic(study.setting, study.threshold, ()), Depth(deep=deep)).general


def accepts(search, theorem, certificate):
    """Whether a fresh checker accepts the certificate, once it has been written to a file's JSON and read back."""
    stored = decode(parse_json(json.dumps(encode(certificate, Certificate))), Certificate, "")
    try:
        check_claim(Context(search.case.context.problem), Claim(theorem, "proved", stored))
    except Rejected:
        return False
    return True


def proved_by(search, theorem, kind):
    certificate = search.prove(theorem).certificate
    assert isinstance(certificate, kind) and accepts(search, theorem, certificate)
    return certificate
