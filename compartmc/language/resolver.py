"""From a file's statements to the flow graph, gathering every fault that can be found on the way."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ..algebra.expression import Expr
from ..diagnostics import Diagnostic, Source, Span, SpecError, suggest
from ..formats.text import decode, read_bytes, split_lines
from ..model import Claim, Equation, Event, Flow, Inequality, Observation, Override, Scenario, Spec, Timeline, family
from . import dynamics, inequalities, units
from .claims import Claims
from .declarations import KINDS, Declarations, twice
from .events import duration, events
from .files import Files
from .groups import Groups, read_group
from .names import ascii_name
from .observations import observation
from .overrides import overrides, targets
from .parser import Node, parse
from .scope import Scope
from .statements import Statement, split
from .sums import OffEnd

MAX_FLOWS = 1_000_000
MAX_BYTES = 4 * 2**20

_RULES = {
    "model": "title",
    "source": "title",
    "time": "time",
    "infected": "names",
    "infections": "terms",
    "flows": "flow",
    "equations": "equation",
    "period": "period",
    "groups": "group",
    "events": "event",
    "observations": "observation",
    "claims": "claim",
    "errata": "claim",
    "assume": "inequality",
    "region": "inequality",
}


def read_file(path: Path) -> Spec:
    return read_text(decode(read_bytes(path, MAX_BYTES), str(path)), str(path), path.parent)


def read_text(text: str, name: str, folder: Path = Path()) -> Spec:
    """The files that it names are relative to `folder`."""
    if len(text) > MAX_BYTES:
        raise SpecError.of("E005", f"'{name}' is larger than the limit of {MAX_BYTES // 2**20} MB")
    return _Resolver(Source(name, tuple(split_lines(text)))).spec(folder)


class _Resolver:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.problems: list[Diagnostic] = []
        self.warnings: list[Diagnostic] = []
        self.kinds: dict[str, str] = {}
        self.scope = Scope(self.kinds, Groups({}, {}))
        self.headers: dict[str, Statement] = {}
        self.sections: dict[str, list[Node]] = defaultdict(list)
        """Parsed statements by section. A scenario's are under "scenario NAME" and its time under "time NAME"."""
        self.time = Timeline()

    @contextmanager
    def attempt(self) -> Iterator[None]:
        try:
            yield
        except SpecError as error:
            self.problems += error.diagnostics
        except OffEnd as off:
            self.problems += off.fault().diagnostics

    def spec(self, folder: Path) -> Spec:
        self._parse()
        self.time = self._timeline("time", None) or self.time
        self.scope.groups, self.scope.files = self._groups(), Files(folder, self.time, self.warnings)
        self.declared = Declarations(self.scope, self.time.unit, self.attempt, self.warnings)
        self.inline = self.declared.inline
        self.declared.declare(self.sections, self.kinds)
        changing = [node for key, nodes in self.sections.items() if key.startswith("scenario") for node in nodes]
        changing += [
            part
            for key in ("events", "claims", "errata")
            for n in self.sections[key]
            for part in n.walk()
            if part.kind == "substitution"
        ]
        self.scope.zeros = pruned = self.declared.prune({target.name for node in changing for target in targets(node)})
        definitions = self.declared.definitions()
        flows, equations = self._dynamics()
        spec = Spec(
            source=self.source,
            title=self._title("model") or Path(self.source.name).stem,
            credit=self._title("source"),
            time=self.time,
            compartments=self.declared.compartments(),
            parameters=self.declared.parameters(),
            definitions=definitions,
            flows=flows,
            equations=equations,
            infected=self._infected(),
            infected_span=next((node.span for node in self.sections["infected"]), None),
            infections=self._infections(),
            infection_terms=self._infection_terms(),
            scenarios=self._scenarios(),
            claims=self._claims(),
            observations=self._observations(),
            events=self._events(),
            assumptions=self._inequalities("assume", inequalities.assumptions),
            region=self._inequalities("region", inequalities.region),
            period=self._period(),
            groups=self.scope.groups.members,
            shapes=self.scope.groups.shapes,
            pruned=pruned,
            warnings=tuple(self.warnings),
        )
        with self.attempt():
            spec.resolved  # noqa: B018 - finds cycles and values out of range
            for name, scenario in spec.scenarios.items():
                if all(change.name in self.kinds for change in scenario.overrides):
                    with self.attempt():
                        spec.in_scenario(name)
        if self.problems:
            raise SpecError(*self.problems)
        return spec

    def _parse(self) -> None:
        for statement in split(self.source, self.problems):
            key = statement.section
            if statement.scenario and key in ("scenario", "time"):
                key += f" {statement.scenario}"
            if not statement.text:
                if statement.scenario and key in self.headers:
                    self._twice(f"scenario '{statement.scenario}'", statement.span, self.headers[key].span)
                self.headers.setdefault(key, statement)
                continue
            try:
                self.sections[key].append(parse(statement, _RULES.get(statement.section, "declaration")))
            except SpecError as error:
                self.problems += error.diagnostics
                if key in KINDS and (word := re.search(r"\w+", statement.text)):
                    self.scope.excused.add(ascii_name(word[0]) or "")
        if any(problem.code == "E102" or "' line" in problem.message for problem in self.problems):
            raise SpecError(*self.problems)  # with a section lost, every name in it would be reported as unknown
        if not self.headers:
            raise SpecError.of("E004", f"'{self.source.name}' is empty", remedy="start one with 'compartmc new'")
        for needed in (["compartments"], ["flows", "equations"]):
            if not self.problems and not any(self.sections[key] for key in needed):
                wanted = " or ".join(f"'{key}:'" for key in needed)
                message = f"'{self.source.name}' has no {needed[0]}"
                raise SpecError.of("E004", message, remedy=f"list them under {wanted}")

    def _twice(self, what: str, span: Span, first: Span) -> None:
        self.problems += twice(what, span, first).diagnostics

    def _single(self, key: str) -> Node | None:
        nodes = self.sections[key]
        for node in nodes[1:]:
            self._twice(f"the '{key.split()[0]}' line", node.span, nodes[0].span)
        return nodes[0] if nodes else None

    def _title(self, key: str) -> str:
        return node.description if (node := self._single(key)) else ""

    def _timeline(self, key: str, model: Timeline | None) -> Timeline | None:
        if node := self._single(key):
            with self.attempt():
                start, end = map(self.scope.constant, node.operands)
                word = node.children[-1] if node.children[-1].kind == "NAME" else None
                if not -1e300 < start < end < 1e300:
                    raise SpecError.of("E303", "the run must end after it starts", node.span, "write 'time 0 to 100'")
                if model is None:
                    return Timeline(start, end, units.unit_name(word) if word else None)
                factor = units.conversion(word, model.unit) if word else 1
                return Timeline(start * factor, end * factor, model.unit)
        return None

    def _groups(self) -> Groups:
        found: dict[str, tuple[str, ...]] = {}
        spans: dict[str, Span] = {}
        for node in self.sections["groups"]:
            with self.attempt():
                if (name := node.children[0].text) in spans:
                    raise twice(f"the group '{name}'", node.children[0].span, spans[name])
                found[name], spans[name] = read_group(node), node.children[0].span
        if len(found) < len(self.sections["groups"]):
            raise SpecError(*self.problems)  # every use of a lost group would be reported
        return Groups(found, {})

    def _dynamics(self) -> tuple[tuple[Flow, ...], tuple[Equation, ...]]:
        flows: list[Flow] = []
        equations: dict[str, tuple[Equation, int]] = {}
        for node in self.sections["flows"]:
            with self.attempt():
                for flow in dynamics.flows(node, self.scope, self.warnings):
                    self.declared.written_out(flow.rate, "this rate", flow.span)
                    flows.append(flow)
            if len(flows) > MAX_FLOWS:
                raise SpecError.of("E005", f"the model passes the limit of {MAX_FLOWS:,} flows", node.span)
        moved = {name: flow for flow in reversed(flows) for name in flow.change}
        for node in self.sections["equations"]:
            with self.attempt():
                for equation in (found := dynamics.equations(node, self.scope)):
                    for term, span in equation.terms:
                        self.declared.written_out(term, "this term", span)
                    name = equation.compartment
                    earlier, width = equations.get(name, (equation, len(found) + 1))
                    if width == len(found):
                        raise twice(f"the equation of '{name}'", equation.span, earlier.span)
                    if name in moved:
                        message, related = f"'{name}' has both an equation and flows", ((moved[name].span, "its flow"),)
                        raise SpecError(Diagnostic("E402", message, equation.span, "keep one or the other", related))
                    if width > len(found):  # an equation for one element stands before one for many
                        equations[name] = equation, len(found)
        return tuple(flows), tuple(equation for equation, _ in equations.values())

    def _events(self) -> tuple[Event, ...]:
        found: list[Event] = []
        for node in self.sections["events"]:
            with self.attempt():
                for event in events(node, self.scope, self.time, self.inline, self.warnings):
                    for part in event.expressions:
                        self.declared.written_out(part, "this event", event.span)
                    found.append(event)
        return tuple(found)

    def _observations(self) -> tuple[Observation, ...]:
        found: dict[str, Observation] = {}
        for node in self.sections["observations"]:
            with self.attempt():
                each = observation(node, self.scope, self._labels())
                if each.column in found:
                    raise twice(f"the column '{each.column}'", each.span, found[each.column].span)
                self.declared.written_out(each.mean + each.noise, "this observation", each.span)
                found[each.column] = each
        return tuple(found.values())

    def _inequalities(self, key: str, read: inequalities.Reader) -> tuple[Inequality, ...]:
        found: list[Inequality] = []
        for node in self.sections[key]:
            with self.attempt():
                found += read(node, self.scope, self.inline)
        return tuple(found)

    def _period(self) -> Expr | None:
        if node := self._single("period"):
            with self.attempt():
                period = duration(node.children[1], self.scope, self.time.unit, self.inline)
                if period.is_number and not 0 < period.value < 1e100:
                    raise SpecError.of("E303", "the period must be positive", node.span)
                return period
        return None

    def _listed(self, key: str) -> list[Node] | None:
        if key in self.headers and not self.sections[key] and not self.problems:
            span = self.headers[key].span
            self.problems.append(Diagnostic("E101", f"'{key}:' lists nothing", span, "list names or remove the line"))
        return [reference for node in self.sections[key] for reference in node.children] or None

    def _infected(self) -> tuple[str, ...] | None:
        names: set[str] = set()
        for reference in self._listed("infected") or ():
            with self.attempt():
                self.scope.lookup(reference, "compartment")
                indexed = self.scope.groups.indexed(reference)
                with closing(self.scope.each(self.scope.groups.running([indexed]))) as turns:
                    names.update(self.scope.element(indexed) for _ in turns)
        declared = (each for name in self.kinds if "[" not in name for each in self.scope.groups.elements(name))
        return tuple(name for name in declared if name in names) or None

    def _labels(self) -> list[str]:
        return [label.children[1].text for node in self.sections["flows"] for label in node.all("label")]

    def _claims(self) -> tuple[Claim, ...]:
        scenarios = [ascii_name(header.scenario) or "" for header in self.headers.values() if header.scenario]
        reader = Claims(self.scope, self._labels(), scenarios, self.time.unit, self.inline)
        found = []
        for key in ("claims", "errata"):
            for node in self.sections[key]:
                with self.attempt():
                    found.append(reader.claim(node, erratum=key == "errata"))
        return tuple(sorted(found, key=lambda claim: claim.span.line))

    def _names_flow(self, node: Node) -> bool:
        """Whether an item of `infections:` is meant as the name of a flow, rather than as a term of an equation."""
        return node.kind == "reference" and (node.name in self._labels() or node.name not in self.kinds)

    def _infections(self) -> tuple[str, ...] | None:
        labels, items = self._labels(), self._listed("infections")
        references = [node for node in items or () if self._names_flow(node)]
        for reference in references:
            if reference.name not in labels:
                remedy = suggest(reference.name, labels, f"end a flow with 'as {reference.name}'")
                self.problems.append(Diagnostic("E201", f"unknown flow '{reference.name}'", reference.span, remedy))
        return tuple(reference.name for reference in references) if items else None

    def _infection_terms(self) -> tuple[tuple[Expr, Span], ...]:
        found = []
        for node in (item for line in self.sections["infections"] for item in line.children):
            if not self._names_flow(node):
                with self.attempt(), closing(self.scope.each(self.scope.groups.running([node]))) as turns:
                    found += [(self.scope.expression(node), node.span) for _ in turns]
        return tuple(found)

    def _scenarios(self) -> dict[str, Scenario]:
        found = {}
        for key, header in self.headers.items():
            if name := header.scenario:
                changes: dict[str, Override] = {}
                given = []
                for node in self.sections[key]:
                    with self.attempt():
                        given.append((overrides(node, self.scope, self.time.unit, self.inline), node.span))
                widths: dict[str, tuple[int, Span]] = {}
                for values, span in sorted(given, key=lambda item: -len(item[0])):
                    for change in values:
                        width, first = widths.get(change.name, (0, span))
                        if width == len(values) or (width and "[" not in change.name):
                            self._twice(f"'{family(change.name)}'", span, first)
                        changes[change.name], widths[change.name] = change, (len(values), span)
                time, description = self._timeline(f"time {name}", self.time), header.strings.get((0, 0), "")
                name = ascii_name(name) or name
                found[name] = Scenario(name, tuple(changes.values()), time, description, header.span)
        return found
