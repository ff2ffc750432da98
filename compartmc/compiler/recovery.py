"""Recovering flows from equations, by pairing what one compartment loses with what others gain.

Terms are grouped by their dependence on the compartments (S*I/N, say); within a group only coefficients are compared.
"""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from ..algebra.calculus import Substitution
from ..algebra.evaluation import Point
from ..algebra.expression import Expr, TooLarge, add, mul, split_coefficient, split_power, symbol, walk
from ..algebra.printing import is_negative, text
from ..algebra.rational import Field, Ratio, monomial_expr
from ..algebra.signs import Signs
from ..algebra.tidy import Tidy
from ..diagnostics import ComputationError, Diagnostic, Span, SpecError
from ..model import Flow, Spec
from .terms import expand, fingerprint, is_zero_without
from .trial_values import ranges, typical_values

_MAX_SUBSET = 8


@dataclass(frozen=True)
class _Loose:
    """A term that found no partner."""

    compartment: str
    coefficient: Expr
    shape: Expr
    span: Span

    @property
    def shown(self) -> str:
        return text(self.coefficient * self.shape)


def recover(spec: Spec) -> tuple[list[Flow], list[Diagnostic]]:
    """Flows that rebuild the equations exactly, and warnings of transfers whose two ends differ."""
    states, typical = frozenset(spec.compartments), Point(typical_values(spec))
    groups: dict[Hashable, _Group] = {}
    whole = _modifiers(spec)
    for equation in spec.equations:
        for term, span in equation.terms:
            for coefficient, shape in expand(spec.inline(term), states, whole):
                if (key := fingerprint(shape)) not in groups:
                    groups[key] = _Group(spec, shape, typical)
                groups[key].pieces.setdefault(equation.compartment, []).extend((c, span) for c in _pieces(coefficient))
    felt = frozenset().union(*[group.shape.symbols for group in groups.values()])
    for group in groups.values():
        try:
            group.pair(felt)
        except (TooLarge, ZeroDivisionError) as error:
            span = next(iter(group.pieces.values()))[0][1]
            raise SpecError.of(
                "E005", f"cannot recover a flow from this term: {error}", span, "write it as a flow"
            ) from None
    return _merged(spec, [flow for group in groups.values() for flow in group.flows]), _mismatches(
        list(groups.values())
    )


def _modifiers(spec: Spec) -> set[Hashable]:
    """Differences that shape a contact in several equations: (1 - M) in beta*(1 - M)*S*I, or 1 - exp(-a*I).

    Multiplied out, their negative part would pass for a flow in the other direction.
    """
    states, seen, found = frozenset(spec.compartments), Counter[Hashable](), set[Hashable]()
    for equation in spec.equations:
        here = set()
        for product in walk([spec.inline(term) for term, _ in equation.terms]):
            moving = [f for f in product.factors if f.symbols & states and split_power(f)[1] > 0]
            for part in [f for f in moving if f.op == "+" and any(map(is_negative, f.args))]:
                here.add(key := fingerprint(part))
                is_curve = any(states.isdisjoint(term.symbols) for term in part.args) and is_zero_without(part, states)
                found.update([key] if len(moving) > 2 or is_curve else [])
        seen.update(here)
    return {key for key in found if seen[key] > 1}


def _pieces(coefficient: Expr) -> list[Expr]:
    """Split (beta*N - gamma) into a gain and a loss, but leave (1 - p) whole."""
    scale, rest = split_coefficient(coefficient)
    if rest.op == "+" and not any(term.is_number for term in rest.args):
        return [scale * term for term in rest.args]
    return [coefficient]


class _Group:
    def __init__(self, spec: Spec, shape: Expr, typical: Point) -> None:
        self.spec, self.shape, self.typical = spec, shape, typical
        self.pieces: dict[str, list[tuple[Expr, Span]]] = {}
        self.field = Field()
        self.signs = Signs(self.field, ranges(spec))
        self.gains: dict[str, Ratio] = {}
        self.losses: dict[str, Ratio] = {}
        self.moves: list[tuple[tuple[str, ...], str | None, Ratio]] = []
        self.flows: list[Flow] = []
        self.forced: list[tuple[_Loose, _Loose]] = []

    def _followed(self, value: Ratio) -> Ratio:
        return self.field(self.spec.resolved.follow(value.expr)) if self.spec.resolved.derived else value

    def _is_positive(self, expr: Expr) -> bool:
        value = self.typical.get(expr)
        return value > 0 if value else not is_negative(expr)

    def pair(self, felt: frozenset[str]) -> None:
        totals = {name: self.field(add(*[piece for piece, _ in found])) for name, found in self.pieces.items()}
        for name, total in totals.items():
            if self.signs.sign(total) is None:
                gain = self.field(add(*[piece for piece, _ in self.pieces[name] if self._is_positive(piece)]))
            else:
                gain = total if self.signs.non_negative(total) else self.field.constant(0)
            self.gains[name], self.losses[name] = gain, gain - total
        infected = self.spec.infected or ()
        for source in sorted(totals, key=lambda name: (name not in self.shape.symbols, name in infected)):
            if self.losses[source]:
                self._pair_source(source, felt)
        self._pair_contacts()
        self.moves += [((), name, gain) for name, gain in self.gains.items() if gain]
        self.moves += [((name,), None, loss) for name, loss in self.losses.items() if loss]
        for name, total in totals.items():
            rebuilt = self.field.sum(c * ((target == name) - (name in sources)) for sources, target, c in self.moves)
            if rebuilt != total:
                raise ComputationError("E900", f"the recovered flows do not rebuild the equation of '{name}'")
        for sources, target, c in self.moves:
            rate = self.written(c) * self.shape
            span = self._span(sources[0] if sources and not target else target or "", c)
            self.flows.append(Flow(tuple((name, 1) for name in sources), ((target, 1),) if target else (), rate, span))

    def written(self, coefficient: Ratio) -> Expr:
        for piece, _ in itertools.chain(*self.pieces.values()):
            if self.field(piece) in (coefficient, -coefficient):
                return piece if self.field(piece) == coefficient else -piece
        return Tidy(self.field, self.typical)(coefficient)

    def _span(self, name: str, coefficient: Ratio) -> Span:
        return max(self.pieces[name], key=lambda piece: len(piece[0].symbols & coefficient.symbols))[1]

    def _move(self, source: str, target: str, amount: Ratio) -> None:
        self.moves.append(((source,), target, amount))
        self.losses[source] -= amount
        self.gains[target] -= amount

    def _pair_source(self, source: str, felt: frozenset[str]) -> None:
        # A compartment that no rate feels may be a tally of the same flow, so it is served last.
        targets = sorted(
            (name for name, gain in self.gains.items() if gain and name != source), key=lambda n: n not in felt
        )
        for subset in _subsets(targets):
            if self.signs.non_negative(
                self._followed(self.losses[source] - self.field.sum(self.gains[n] for n in subset))
            ):
                for target in subset:
                    self._move(source, target, self.gains[target])
                break
        for target in targets:
            for part in self._monomials(self.gains[target]):
                if part in self._monomials(self.losses[source]) and self.signs.non_negative(self.gains[target] - part):
                    self._move(source, target, part)

    def _monomials(self, value: Ratio) -> list[Ratio]:
        return [self.field(monomial_expr(m)) * c / value.denominator for c, m in value.terms() if c > 0]

    def _pair_contacts(self) -> None:
        """A term in two compartments is one event: it may use up both, and it is a transfer even if its ends differ."""
        involved = [name for name in self.pieces if name in self.shape.symbols]
        if len(self.shape.symbols & self.spec.compartments.keys()) < 2:
            return
        for source in involved:
            for k, (sources, target, amount) in enumerate(self.moves):
                if self.losses[source] == amount and source != target and source not in sources:
                    self.moves[k] = ((*sources, source), target, amount)
                    self.losses[source] -= amount
        for source in sorted(involved, key=lambda name: name in (self.spec.infected or ())):
            for target, gain in self.gains.items():
                if gain and target != source and (loss := self.losses[source]) and self._is_positive(loss.expr):
                    self.forced.append((self._loose(source, loss), self._loose(target, gain)))
                    self._move(source, target, gain)
            if self.losses[source] and not self._is_positive(self.losses[source].expr):
                self.gains[source] -= self.losses[source]
                self.losses[source] = self.field.constant(0)

    def _loose(self, name: str, coefficient: Ratio) -> _Loose:
        return _Loose(name, self.written(coefficient), self.shape, self._span(name, coefficient))

    def loose(self, amounts: dict[str, Ratio]) -> list[_Loose]:
        return [self._loose(name, part) for name, amount in amounts.items() for part in self._monomials(amount)]


def _subsets(names: list[str]) -> Iterator[tuple[str, ...]]:
    """Largest first."""
    sizes = range(len(names), 0, -1) if len(names) <= _MAX_SUBSET else (len(names), len(names) - 1, 1)
    return itertools.chain.from_iterable(itertools.combinations(names, size) for size in sizes)


def _only_damps(back: Flow, forward: Flow) -> bool:
    """In (b - c*I/(m + I))*S*I, the second term takes from the infection; it is no flow from I to S."""
    source, target = back.sources[0][0], back.targets[0][0]
    rates = (back.rate / symbol(source), back.rate, forward.rate)
    return all(is_zero_without(rate, {name}) for rate, name in zip(rates, (source, target, source)))


def _merged(spec: Spec, flows: list[Flow]) -> list[Flow]:
    """One flow for each pair of ends, with shared factors taken out and definitions named again."""
    by_ends: dict[tuple[Any, Any], list[Flow]] = {}
    for flow in flows:
        by_ends.setdefault((flow.sources, flow.targets), []).append(flow)
    for (sources, targets), back in list(by_ends.items()):
        if (targets, sources) in by_ends and len(sources) == len(targets) == 1:
            forward = by_ends[targets, sources][0]
            dampers = [flow for flow in back if _only_damps(flow, forward)]
            by_ends[targets, sources] += [replace(forward, rate=-flow.rate) for flow in dampers]
            if not (kept := [flow for flow in back if flow not in dampers]):
                del by_ends[sources, targets]
            else:
                by_ends[sources, targets] = kept
    named = {spec.inline(symbol(name)): symbol(name) for name in spec.definitions}
    rename = Substitution({value: name for value, name in named.items() if value.args})
    merged = []
    for parallel in by_ends.values():
        rates = [flow.rate for flow in parallel]
        common = [factor for factor in rates[0].factors if all(factor in rate.factors for rate in rates)]
        rest = add(*[mul(*[f for f in rate.factors if f not in common]) for rate in rates])
        early = [factor for factor in common if factor.symbols.isdisjoint(spec.compartments)]
        rate = mul(*early, rest, *[factor for factor in common if factor not in early])
        merged.append(replace(parallel[0], rate=rename(rate)))
    return sorted(merged, key=lambda flow: (flow.span.line, flow.span.column))


def _mismatches(groups: list[_Group]) -> list[Diagnostic]:
    gains = [loose for group in groups for loose in group.loose(group.gains)]
    losses = [loose for group in groups for loose in group.loose(group.losses)]
    # With the susceptibles left out, as in b*z*(1 - x), a gain and a loss of one compartment make one term.
    crowded = {(loss.compartment, fingerprint(loss.shape / symbol(loss.compartment))) for loss in losses}
    gains = [
        gain for gain in gains if not gain.shape.symbols or (gain.compartment, fingerprint(gain.shape)) not in crowded
    ]
    # A coefficient that many equations share is a birth or death rate, and needs no partner.
    shared_gains, shared_losses = (
        Counter(fingerprint(loose.coefficient) for loose in side) for side in (gains, losses)
    )
    losses = [loss for loss in losses if shared_losses[fingerprint(loss.coefficient)] == 1]
    moves = [(group, *move) for group in groups for move in group.moves if move[0] and move[1]]
    transferring = {name for _, sources, target, _ in moves for name in (sources[0], target)}
    infectious = {name for group, sources, _, _ in moves for name in group.shape.symbols - {sources[0]}}
    counted = {fingerprint(group.written(amount) * group.shape) for group, _, _, amount in moves}
    pairs = [pair for group in groups for pair in group.forced]
    for gain in gains:
        is_reservoir = gain.compartment in infectious - transferring
        is_birth = shared_gains[fingerprint(gain.coefficient)] > 1 or gain.shape.symbols <= {gain.compartment}
        is_tally = fingerprint(gain.coefficient * gain.shape) in counted
        alike = [
            loss
            for loss in losses
            if loss.compartment != gain.compartment
            and (loss.shape is gain.shape or fingerprint(loss.coefficient) == fingerprint(gain.coefficient))
        ]
        same_rate = [loss for loss in alike if loss.shape is not gain.shape and loss.coefficient.symbols]
        options = same_rate or ([] if is_reservoir or is_birth or is_tally else alike)
        if options and gain.shape.symbols:
            pairs.append((max(options, key=lambda l: len(l.coefficient.symbols & gain.coefficient.symbols)), gain))
    return [
        Diagnostic(
            "W404",
            f"{loss.compartment} loses {loss.shown} but {gain.compartment} gains {gain.shown}",
            gain.span,
            "if these are one transfer, make the two terms equal",
            ((loss.span, "its other end"),),
        )
        for loss, gain in pairs
    ]
