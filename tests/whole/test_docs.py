"""Runs every example in the docs: `cmp` blocks are saved and checked, `console` and `python` blocks are run."""

import re
import shlex
import shutil

import pytest

from tests.support import ROOT, SPECS, cli

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *sorted(ROOT.glob("docs/guides/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, tmp_path, monkeypatch):
    shutil.copytree(SPECS, tmp_path / "specs")
    monkeypatch.chdir(tmp_path)
    source, names = page.read_text(encoding="utf-8"), {}
    for link in re.findall(r"\]\((?!http)([^)#]+)", source):
        assert (page.parent / link).exists(), link
    for kind, name, body in re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", source, re.M | re.S):
        if name:
            (tmp_path / name).write_text(body, encoding="utf-8")
        if kind == "cmp":
            outcome = cli("check", name)
            assert (outcome.status, outcome.err) == (0, "")
        elif kind == "python":
            exec(body, names)
        elif kind == "console":
            for command, *shown in (part.splitlines() for part in body.split("$ compartmc ")[1:]):
                outcome = cli(*shlex.split(command))
                assert outcome.status == 0, outcome.err
                for line in shown:
                    assert line.removesuffix("...") in outcome.out
