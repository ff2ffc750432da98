"""What the tests of the methods that rest on persistence share."""

from importlib import import_module

import compartmc
from compartmc.analysis.depth import Depth
from compartmc.analysis.study import Study
from compartmc.analysis.theorems.searches import Searches
from compartmc.checker import Context, Rejected, check
from compartmc.checker.method import Goal
from compartmc.language import read_text
from tests.support import cli, text


def search_of(parts, at_values=False, deep=False):
    searches = Searches(Study(read_text(text(*parts), "model.cmp")).endemic, Depth(deep=deep))
    return searches.at_values if at_values else searches.general


def proof_by(method, search, theorem="endemic_global"):
    """The proof that this method alone finds, or None."""
    candidates = import_module(f"compartmc.analysis.proofs.methods.{method}").candidates
    try:
        return search.case.first(candidates(search, Goal(theorem, "proved")))
    except Rejected:
        return None


def check_afresh(search, certificate):
    return check(Context(search.case.context.problem), certificate)


def printed_and_verified(parts, folder):
    """The output of `analyze --full` on one line, once its certificates have passed `verify`."""
    (folder / "model.cmp").write_text(text(*parts))
    shown = cli("analyze", folder / "model.cmp", "--full", "--certificates", folder / "proofs.json")
    assert shown.status == 0 and compartmc.verify(folder / "proofs.json").verified
    return " ".join(shown.out.split())
