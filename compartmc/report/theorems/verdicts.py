"""The theorems' verdicts and proofs, laid out for the terminal and for documents."""

from __future__ import annotations

from collections.abc import Iterator

from ...analysis.study import Study
from ...checker.methods.burnout import Burnout
from ...checker.theorems import REGION, THEOREMS
from ...document.blocks import Block, Heading, Paragraph, Table, say
from ...document.text_layout import wrapped
from ...writers.to_terminal import as_lines
from .characteristic import characteristic
from .direction import direction_blocks
from .proofs import method_title, outcome, proof
from .region import region_blocks, region_lines
from .statements import statement

_MOST_EQUATIONS = 24
"""A document leaves out the proofs of a model with more compartments."""


def theorem_lines(study: Study, full: bool) -> list[str]:
    """The verdicts for the terminal. Theorems with the same outcome share a line."""
    groups: dict[tuple[str, str], list[str]] = {}
    for name, theorem in study.theorems.items():
        why = "" if theorem.verdict == "proved" else f" ({method_title(theorem)})"
        groups.setdefault((outcome(theorem), why), []).append(name)
    found = ["Theorems" if full else "Theorems (--full gives their statements and proofs)"]
    if isinstance(study.theorems["disease_free_global"].certificate, Burnout):
        found += wrapped("the epidemic ends: infection dies out from every start, on either side of R0 = 1", 2)
    for (verdict, why), names in groups.items():
        found += wrapped(f"{verdict}: {'all' if len(groups) == 1 and why else ', '.join(names)}{why}", 2)
    assumed = dict.fromkeys(each.text for theorem in study.theorems.values() for each in theorem.assumptions)
    if assumed:
        found += wrapped(f"'all parameters' means those with {' and '.join(assumed)}", 2)
    return found + region_lines(study)


def proof_paragraphs(study: Study) -> list[list[str]]:
    """What `analyze --full` adds: the lines of each statement with its proof."""
    found = [
        [f"{THEOREMS[name].title}: {theorem.verdict}", *as_lines([statement(study, theorem), *proof(study, theorem)])]
        for name, theorem in study.theorems.items()
        if theorem.certificate
    ]
    blocks = list(region_blocks(study))
    if blocks:
        found.insert(0, ["Region", *as_lines(blocks)])
    if study.theorems["disease_free_local"].verdict != "proved":  # otherwise its proof has the factors
        blocks = list(characteristic(study))
        if blocks:
            found.append(["Characteristic polynomial at the disease-free state", *as_lines(blocks)])
    blocks = list(direction_blocks(study))
    if blocks:
        found.append(["Bifurcation at R0 = 1", *as_lines(blocks)])
    return found


def theorem_blocks(study: Study, *names: str) -> Iterator[Block]:
    """These theorems, for a section of a document."""
    blocks = list(region_blocks(study)) if "positivity" in names else []
    if blocks:
        yield Heading(REGION.title, 2)
        yield from blocks
    for name in names:
        theorem = study.theorems[name]
        if theorem.certificate or (study.setting.symbolic and study.setting.autonomous):
            yield Heading(f"{THEOREMS[name].title}: {outcome(theorem)}", 2)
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
    """One row for each theorem."""
    return Table(
        [
            ["Theorem", "Verdict", "Method, or what is missing"],
            *([THEOREMS[name].title, outcome(each), method_title(each)] for name, each in study.theorems.items()),
        ],
        2,
    )
