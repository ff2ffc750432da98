"""Groups, the shapes of grouped names, and the indices that run in a statement."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from ...diagnostics import SpecError, suggest
from ...model import element
from ..syntax.names import ascii_name
from ..syntax.tree import Node

MAX_ELEMENTS = 1_000_000


class Choice(NamedTuple):
    """The member that a running index stands for at present."""

    group: str
    member: str


class RunningIndex(NamedTuple):
    """An index, like `a` in `S[a] -> I[a]`, that is no member, so that its statement holds for each member."""

    group: str
    first_use: Node


Binding = Mapping[str, Choice]
"""The present choice for each running index, by the index's name."""


class OffEnd(Exception):
    """An index has run off the end of its group. `partly` if that was in one term of a longer expression."""

    def __init__(self, node: Node) -> None:
        self.node, self.partly = node, False

    def fault(self) -> SpecError:
        """The error, for the places where the term or the statement cannot simply be left out."""
        return SpecError.of("E802", "this index runs off the end of its group", self.node.span, "guard it with if(...)")


def read_group(node: Node) -> tuple[str, ...]:
    """The members that a line of `groups:` lists."""
    labels = [child for child in node.children[1:] if child.kind in ("LABEL", "STRING")]
    if len(labels) > 1 and labels[-1].kind == "STRING" and not _after_comma(labels[-1]):
        labels.pop()  # a description
    if node.first("DOTS"):
        return _numbered_members(node, labels)
    members: dict[str, None] = {}
    for label in labels:
        member = ascii_name(label.text) if label.text.isidentifier() else label.text.replace("–", "-")
        if not member or not re.fullmatch(r"[\w+<>. -]+", member, re.ASCII):
            raise SpecError.of("E801", "a member is spelled with letters, digits and + - < > .", label.span)
        if member in members:
            raise SpecError.of("E202", f"the member '{member}' is given twice", label.span, "remove one")
        members[member] = None
    return tuple(members)


def _numbered_members(node: Node, labels: Sequence[Node]) -> tuple[str, ...]:
    """The members of a range such as `1 .. 4`."""
    ends = [int(label.text) for label in labels if re.fullmatch(r"[0-9]{1,9}", label.text)]
    if len(ends) < len(labels) or ends[0] > ends[1]:
        raise SpecError.of("E801", "a range runs from a whole number up to another", node.span, "as in 1 .. 4")
    first, last = ends
    if last - first >= MAX_ELEMENTS:
        raise SpecError.of("E005", f"a group has at most {MAX_ELEMENTS:,} members", node.span)
    return tuple(map(str, range(first, last + 1)))


def _after_comma(label: Node) -> bool:
    before = label.span.source.lines[label.span.line - 1][: label.span.column - 1].rstrip()
    return not before or before.endswith(",")


def index_nodes(reference: Node) -> list[Node]:
    indices = reference.first("indices")
    return list(indices.children[1:-1]) if indices else []


def spelled(index: Node) -> str:
    """An index as text, for comparing with members."""
    if index.kind == "STRING":
        return index.text
    return index.name if index.kind == "reference" and len(index.children) == 1 else index.span.text.replace(" ", "")


class Groups:
    """The `members` of each group, and the `shapes`: for each grouped name, the groups that index it."""

    def __init__(self, members: Mapping[str, tuple[str, ...]], shapes: Mapping[str, tuple[str, ...]]) -> None:
        self.members, self.shapes = dict(members), dict(shapes)
        self.ordinals: dict[str, dict[str, int]] = {}
        """The number that each member counts as: its own, or its place from 1."""
        for group, names in members.items():
            numbered = all(re.fullmatch(r"0|[1-9][0-9]{0,8}", name) for name in names)
            self.ordinals[group] = {name: int(name) if numbered else k for k, name in enumerate(names, 1)}
        self.at = {group: {k: name for name, k in found.items()} for group, found in self.ordinals.items()}
        """The inverse of `ordinals`: each group's members by their numbers."""
        self._choices: dict[str, list[Choice]] = {}

    def choices(self, group: str) -> list[Choice]:
        """What an index that runs over this group stands for, in turn."""
        if group not in self._choices:
            self._choices[group] = [Choice(group, member) for member in self.members[group]]
        return self._choices[group]

    def elements(self, name: str) -> list[str]:
        """S[child] and S[adult] for a grouped name S. A plain name is its own only element."""
        if name not in self.shapes:
            return [name]
        return [
            element(name, chosen) for chosen in itertools.product(*map(self.members.__getitem__, self.shapes[name]))
        ]

    def require(self, group: Node) -> str:
        """The name of a group, which must be declared."""
        if group.text not in self.members:
            remedy = suggest(group.text, self.members, "declare it under 'groups:'")
            raise SpecError.of("E201", f"unknown group '{group.text}'", group.span, remedy)
        return group.text

    def positions(self, reference: Node) -> list[tuple[Node, str]]:
        """Each index with its group."""
        given, name = index_nodes(reference), reference.name
        shape = self.shapes.get(name, ())
        if len(given) != len(shape):
            message = f"'{name}' takes {len(shape) or 'no'} ind{'ex' if len(shape) == 1 else 'ices'}, not {len(given)}"
            remedy = f"write {element(name, shape)}" if shape else "to multiply, write '*' before the bracket"
            raise SpecError.of("E802", message, reference.span, remedy)
        return list(zip(given, shape))

    def indexed(self, reference: Node, given: Sequence[str] = ()) -> Node:
        """A grouped name with no index, with `given` or else its groups as indices. A repeated group gets a prime."""
        shape, word = self.shapes.get(reference.name, ()), reference.children[0]
        if not shape or reference.first("indices"):
            return reference
        given = given or shape
        names = []
        for k, name in enumerate(given):
            primes = given[:k].count(name) if name in self.members else 0
            names.append(name + "'" * primes)
        inside = [Node("reference", word.span, children=(Node("NAME", word.span, name),)) for name in names]
        return replace(reference, children=(word, Node("indices", word.span, children=(word, *inside, word))))

    def running(self, nodes: Iterable[Node], bound: Collection[str] = ()) -> dict[str, RunningIndex]:
        """The indices that are neither members nor bound by a sum, each with its group and its first use."""
        found: dict[str, RunningIndex] = {}
        for node in nodes if self.shapes else ():
            self._gather(node, frozenset(bound), found)
        return found

    def _gather(self, node: Node, bound: frozenset[str], found: dict[str, RunningIndex]) -> None:
        if generator := node.first("generator"):
            bound = bound.union(binding.children[0].text for binding in generator.all("binding"))
        shape = self.shapes.get(node.name) if node.kind == "reference" else None
        if shape is not None and len(index_nodes(node)) == len(shape):
            for index, group in self.positions(node):
                if spelled(index) not in self.ordinals[group]:
                    self._gather_from_index(index, group, bound, found)
        for child in node.children:
            self._gather(child, bound, found)

    def _gather_from_index(
        self, index: Node, group: str, bound: frozenset[str], found: dict[str, RunningIndex]
    ) -> None:
        """Add the running indices in one position, which belongs to `group`, to those `found`."""
        for part in index.walk():
            is_free = part.kind == "reference" and len(part.children) == 1 and part.name not in bound
            if not is_free or part.name in self.ordinals[group]:
                continue
            if part.name not in found:
                found[part.name] = RunningIndex(part.name if part.name in self.members else group, part)
            own = found[part.name].group
            if self.members[own] != self.members[group]:
                message = f"the index '{part.name}' runs over '{own}', but this position is of '{group}'"
                raise SpecError.of("E802", message, part.span, "use another index here")

    def bindings(self, running: Mapping[str, RunningIndex]) -> Iterator[Binding]:
        """Every way to choose a member for each running index, with the last index fastest."""
        groups = [index.group for index in running.values()]
        if math.prod(len(self.members[group]) for group in groups) > MAX_ELEMENTS:
            span = next(iter(running.values())).first_use.span
            raise SpecError.of("E005", f"this statement passes the limit of {MAX_ELEMENTS:,} elements", span)
        for chosen in itertools.product(*[self.choices(group) for group in groups]):
            yield dict(zip(running, chosen))

    def shape_from(self, reference: Node, value: Iterable[Node]) -> tuple[str, ...] | None:
        """The groups of a declaration's indices: named outright, by a member, or by their use in the value."""
        used, shape = self.running(value), []
        for index in map(spelled, index_nodes(reference)):
            holding = [group for group in self.members if index in self.ordinals[group]]
            if index in self.members:
                shape.append(index)
            elif index in used:
                shape.append(used[index].group)
            elif len(holding) == 1:
                shape.append(holding[0])
            else:
                return None
        return tuple(shape)
