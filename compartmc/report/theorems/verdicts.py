"""The theorems' verdicts and proofs, laid out for the terminal and for documents."""

from __future__ import annotations

from collections.abc import Iterator

from ...analysis.study import Study
from ...checker.certificates import Burnout
from ...document.blocks import Block, Heading, Paragraph, Table, say
from ...document.text_layout import wrapped
from ...writers.to_terminal import as_lines
from .characteristic import characteristic
from .direction import direction_blocks
from .proofs import outcome, proof
from .region import region_blocks, region_lines
from .statements import TITLES, method, statement

_MOST_EQUATIONS = 24


def theorem_lines(study: Study, full: bool) -> list[str]:
    """Those with the same outcome share a line."""
    groups: dict[tuple[str, str], list[str]] = {}
    for name, theorem in study.theorems.items():
        why = "" if theorem.verdict == "proved" else f" ({method(theorem)})"
        groups.setdefault((outcome(theorem), why), []).append(name)
    found = ["Theorems" + " (--full gives their statements and proofs)" * (not full)]
    if isinstance(study.theorems["disease_free_global"].certificate, Burnout):
        found += wrapped("the epidemic ends: infection dies out from every start, on either side of R0 = 1", 2)
    for (verdict, why), names in groups.items():
        found += wrapped(f"{verdict}: {'all' if len(groups) == 1 and why else ', '.join(names)}{why}", 2)
    assumed = dict.fromkeys(each.text for theorem in study.theorems.values() for each in theorem.assumptions)
    if assumed:
        found += wrapped(f"'all parameters' means those with {' and '.join(assumed)}", 2)
    return found + region_lines(study)


def proof_paragraphs(study: Study) -> list[list[str]]:
    found = [
        [f"{TITLES[name]}: {theorem.verdict}", *as_lines([statement(study, theorem), *proof(study, theorem)])]
        for name, theorem in study.theorems.items()
        if theorem.certificate
    ]
    if blocks := list(region_blocks(study)):
        found.insert(0, ["Region", *as_lines(blocks)])
    if study.theorems["disease_free_local"].verdict != "proved" and (blocks := list(characteristic(study))):
        found.append(["Characteristic polynomial at the disease-free state", *as_lines(blocks)])
    if blocks := list(direction_blocks(study)):
        found.append(["Bifurcation at R0 = 1", *as_lines(blocks)])
    return found


def theorem_blocks(study: Study, *names: str) -> Iterator[Block]:
    if "positivity" in names and (blocks := list(region_blocks(study))):
        yield Heading("Invariance of the region", 2)
        yield from blocks
    for name in names:
        theorem = study.theorems[name]
        if theorem.certificate or (study.setting.symbolic and study.setting.autonomous):
            yield Heading(f"{TITLES[name]}: {outcome(theorem)}", 2)
            yield Paragraph(("Statement. ", *statement(study, theorem).parts))
            blocks = proof(study, theorem)
            yield from (
                blocks
                if len(study.spec.compartments) <= _MOST_EQUATIONS
                else [say("The proof is long: 'analyze --full' prints it.")]
            )
        elif name == names[0]:
            yield say("The theorems of this section are undecided: @.", theorem.reason)


def theorem_table(study: Study) -> Table:
    return Table(
        [
            ["Theorem", "Verdict", "Method, or what is missing"],
            *([TITLES[n], outcome(t), method(t)] for n, t in study.theorems.items()),
        ],
        2,
    )
