"""The theorems' verdicts and proofs, laid out for the terminal and for documents."""

from __future__ import annotations

from collections.abc import Iterator

from ...analysis.study import Study
from ...analysis.theorems.decision import deep_may_help
from ...analysis.theorems.verdicts import Theorem
from ...checker.methods.burnout import Burnout
from ...checker.theorems import REGION, THEOREMS
from ...document.blocks import Block, Heading, Paragraph, Table, say
from ...document.text_layout import wrapped
from ...writers.to_terminal import as_lines
from .characteristic import characteristic
from .direction import direction_blocks
from .proofs import in_words, method_title, outcome, proof, proof_under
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
    found += _condition_lines(study)
    assumed = dict.fromkeys(each.text for theorem in study.theorems.values() for each in theorem.assumptions)
    if assumed:
        found += wrapped(f"'all parameters' means those with {' and '.join(assumed)}", 2)
    if deep_may_help(study.setting, study.theorems.values()) and not study.depth.deep:
        found.append("  (--deep searches further for proofs, counterexamples and conditions, for up to a minute)")
    return found + region_lines(study)


def _condition_lines(study: Study) -> list[str]:
    """Theorems with the same condition share a line."""
    groups: dict[str, list[str]] = {}
    for name, theorem in study.theorems.items():
        for condition in theorem.conditions:
            groups.setdefault(in_words(condition), []).append(name)
    return [line for stated, names in groups.items() for line in wrapped(f"proved if {stated}: {', '.join(names)}", 2)]


def proof_paragraphs(study: Study) -> list[list[str]]:
    """What `analyze --full` adds: the lines of each statement with its proof."""
    found = []
    for name, theorem in study.theorems.items():
        title = THEOREMS[name].title
        if theorem.certificate:
            found.append(
                [f"{title}: {outcome(theorem)}", *as_lines([statement(study, theorem), *proof(study, theorem)])]
            )
        for condition in theorem.conditions:
            blocks = [statement(study, condition.theorem), *proof_under(study, condition, theorem)]
            found.append([f"{title}: proved under a condition", *as_lines(blocks)])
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
            blocks += [block for each in theorem.conditions for block in proof_under(study, each, theorem)]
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
            *(
                [THEOREMS[name].title, _with_conditions(each), method_title(each)]
                for name, each in study.theorems.items()
            ),
        ],
        2,
    )


def _with_conditions(theorem: Theorem) -> str:
    conditions = ", or if ".join(map(in_words, theorem.conditions))
    return f"{outcome(theorem)}; proved if {conditions}" if conditions else outcome(theorem)
