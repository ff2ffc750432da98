"""Putting a model in the coordinates of its flow diagram: one state for each class of people, and no other.

Papers save an equation by writing S as 1 - I - R, or spend one on the total N = S + I + R. Neither changes the model,
so neither may change its analysis. An eliminated compartment is restored, and a total is replaced by its members.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import replace

from ...algebra.calculus import Substitution, derivative, substitute
from ...algebra.evaluation import Point, to_float
from ...algebra.expression import ONE, Expr, TooLarge, add, symbol
from ...algebra.printing import text
from ...algebra.rational import Field
from ...diagnostics import ComputationError, SpecError
from ...model import Inequality
from ..infection.infected import contact_drivers, infer
from ..system import Coordinates, System, compile_spec
from ..written_terms import Equations, terms_of, written_equations
from .ceilings import Trial, acts_as_a_total, capacities, written_ceilings
from .differences import Ceiling
from .guards import without_idle_guards
from .rewriting import Restored, as_equation, event_in_new_states, with_compartments, with_slack, without_opposites


def flow_coordinates(system: System) -> System:
    """The same dynamics, with `coordinates` saying how the states relate to the spec's. Most systems are unchanged."""
    try:
        return _Change(system).result()
    except (TooLarge, ZeroDivisionError, SpecError, ComputationError):
        return system


class _Change:
    """A change of coordinates in progress. `system` and `equations` are always the model after the steps so far.

    The other attributes collect the fields of `Coordinates`.
    """

    def __init__(self, system: System) -> None:
        self.original = self.system = system
        self.equations: Equations = written_equations(system.spec)
        self.restored: dict[str, Expr] = {}
        self.totals: dict[str, Expr] = {}
        self.region: list[Inequality] = []
        self.shares: list[tuple[str, ...]] = []
        self.notes: list[str] = []

    def result(self) -> System:
        """Replace the totals, restore the eliminated compartments, and record what was done."""
        for name in self.original.states:
            self._replace_if_total(name)
        infected = self.system.spec.infected or infer(self.system, ask=False)
        self._apply(written_ceilings(self.system, self.equations, infected))
        if not self.notes and not self.region:
            return self.original
        in_states = Substitution(self.totals)
        region = tuple(replace(each, slack=in_states(each.slack)) for each in self.region)
        coordinates = Coordinates(
            self.original.states, self.restored, self.totals, region, tuple(self.shares), tuple(self.notes)
        )
        # The definitions are written out by now, and are kept so that their names stay taken.
        definitions = {name: each for name, each in self.original.spec.definitions.items() if name not in self.restored}
        return replace(self.system, spec=replace(self.system.spec, definitions=definitions), coordinates=coordinates)

    def _apply(self, ceilings: list[Ceiling]) -> None:
        """Restore what is left under each ceiling, if that is a class of people; else keep the ceiling as a region."""
        for ceiling in ceilings:
            trial = Trial(self.system)
            if not trial.starts_under(ceiling):
                stated = ceiling.inequality.text
                self.notes.append(f"The equations seem to take {stated} for granted, but the initial values break it.")
            elif ceiling.is_compartment and not self._is_shared(ceiling, ceilings):
                apart = {name for other in ceilings if other is not ceiling for name in other.members}
                self._restore(ceiling, apart | self.restored.keys())
            elif ceiling.total is ONE and trial.slack_at_start(ceiling) == 0 and self._stays_full(ceiling):
                self.shares.append(ceiling.members)
                self.notes.append(f"The compartments are proportions: {ceiling.inequality.text.replace('<=', '=')}.")
            else:
                self.region.append(ceiling.inequality)

    def _is_shared(self, ceiling: Ceiling, ceilings: list[Ceiling]) -> bool:
        """Whether its members move to or from under another ceiling, as between patches that each have a size of 1."""
        linked = {name for group in self.system.populations if ceiling.members[0] in group for name in group}
        return any(other is not ceiling and not linked.isdisjoint(other.members) for other in ceilings)

    def _stays_full(self, ceiling: Ceiling) -> bool:
        """Whether the slack's rate is zero wherever the slack is, as for proportions that add up to 1."""
        rhs, first = self.system.rhs, ceiling.members[0]
        gains = [rhs[name] for name in ceiling.total.symbols.intersection(rhs)]
        growth = add(*gains, *[-rhs[name] for name in ceiling.members])
        return not Field()(substitute(growth, {first: ceiling.slack + symbol(first)}))

    def _replace_if_total(self, name: str) -> None:
        """N is a total if N' is the sum of its members' rates whenever N is their sum.

        If N' is at least that sum, N also holds a class that has no equation, such as the recovered.
        """
        options = sorted(self._possible_members(name), key=lambda ceiling: -len(ceiling.members))
        if not options:
            return
        trial, limits = Trial(self.system), capacities(name, self.system, self.equations)
        kept = [ceiling for ceiling in options if trial.keeps(ceiling, limits)]
        exact = [ceiling for ceiling in kept if self._stays_full(ceiling) and self._events_keep(ceiling)]
        if any(self._replace_total(ceiling, trial) for ceiling in exact if len(ceiling.members) > 1):
            return
        affects_others = any(name in rate.symbols for other, rate in self.system.rhs.items() if other != name)
        if not kept or not affects_others or not acts_as_a_total(name, self.system, self.equations):
            return
        for ceiling in kept:
            gap = trial.slack_at_start(ceiling) or 0
            if gap > 0 or (gap == 0 and ceiling not in exact):
                if not trial.keeps(ceiling):
                    self.region += [
                        each.inequality for each in limits if trial.starts_under(each) and trial.keeps(each)
                    ]
                self._restore(ceiling)
                return

    def _replace_total(self, ceiling: Ceiling, trial: Trial) -> bool:
        """Replace a total by its members, unless it starts apart from them and the gap does not fade."""
        name, rhs, members = ceiling.total.name, self.system.rhs, add(*map(symbol, ceiling.members))
        gap = trial.slack_at_start(ceiling)
        note = f"{name} is the total {text(members)}, and is analysed as that."
        if gap:
            growth = rhs[name] - add(*[rhs[member] for member in ceiling.members])
            if (Point(trial.values).get(Field()(derivative(growth, name)).expr) or 0) >= 0:
                return False
            side = "above" if gap > 0 else "below"
            note += f" It starts {abs(to_float(gap)):.6g} {side} the total, a gap that fades and is left out."
        self.notes.append(note)
        self._recompile(total=name, members=members)
        return True

    def _possible_members(self, name: str) -> Iterator[Ceiling]:
        """What a compartment might be the total of, if nobody moves into it and none of it is infected by contact."""
        system = self.system
        transfers = [flow for flow in system.flows if name in flow.change and flow.losers and flow.gainers]
        if any(name in flow.gainers or contact_drivers(system, flow) for flow in transfers):
            return
        rest = system.without([name])
        in_rates = [member for member in rest.states if member in system.symbols]
        options = [
            *rest.populations,
            *([m for m in group if m in in_rates] for group in rest.populations),
            in_rates,
            rest.states,
        ]
        for members in dict.fromkeys(map(tuple, options)):
            if members:
                yield Ceiling(members, symbol(name))

    def _events_keep(self, ceiling: Ceiling) -> bool:
        """Whether a total that equals the sum of its members still does after each event."""
        whole = {ceiling.total.name: add(*map(symbol, ceiling.members))}
        after = (substitute(ceiling.slack, event.updates) for event in self.system.events)
        return not any(Field()(substitute(slack, whole)) for slack in after)

    def _restore(self, ceiling: Ceiling, apart: Collection[str] = ()) -> None:
        """Give the slack Z = total - members a compartment, with Z' = total' - members'.

        The equations of the compartments `apart`, which are under other ceilings, stay as they are.
        """
        name, states = self._name_for(ceiling), self.system.states
        total = ceiling.total.name if ceiling.total.op == "symbol" and ceiling.total.name in states else None
        self.equations = {
            state: terms if state in apart else with_slack(terms, ceiling, name, frozenset([*states, name]))
            for state, terms in self.equations.items()
        }
        losses = [replace(t, coefficient=-t.coefficient) for member in ceiling.members for t in self.equations[member]]
        self.equations[name] = without_opposites([*self.equations.get(total or "", []), *losses])
        self.restored[name] = substitute(ceiling.slack, self.restored)
        self.notes.append(
            f"The equations leave out the compartment {text(self.restored[name])}, called {name} here. "
            "Equilibria and theorems are for the states at which it is not negative."
        )
        self._recompile(total, add(symbol(name), *map(symbol, ceiling.members)), Restored(name, ceiling.slack))

    def _name_for(self, ceiling: Ceiling) -> str:
        """A name for the slack: that of a definition such as R = 1 - S - I, or else the first free one of Z, Z2, ..."""
        spec, field = self.original.spec, Field()
        slack = field(substitute(ceiling.slack, self.restored))
        for name in spec.definitions:
            if field(spec.expand(symbol(name))) == slack:
                return name
        taken = {*spec.parameters, *spec.compartments, *spec.definitions, *spec.shapes, *self.restored}
        return next(name for name in ("Z", *(f"Z{k}" for k in range(2, len(taken) + 3))) if name not in taken)

    def _recompile(self, total: str | None, members: Expr, added: Restored | None = None) -> None:
        """Replace the compartment `total` by `members`, add a compartment with its meaning, and find the flows anew."""
        spec = self.system.spec
        in_states = Substitution({total: members} if total else {})
        if total:
            del self.equations[total]
            self.totals[total] = members
        states = frozenset(self.equations)
        self.equations = {
            name: without_opposites(
                [new for term in terms for new in terms_of(in_states(term.value), states, term.span)]
            )
            for name, terms in self.equations.items()
        }
        changed = replace(
            with_compartments(spec, total, added),
            definitions={},
            flows=(),
            equations=tuple(as_equation(spec, name, terms) for name, terms in self.equations.items() if terms),
            events=tuple(event_in_new_states(event, total, in_states, added) for event in self.system.events),
            region=tuple(replace(each, slack=in_states(each.slack)) for each in spec.region),
        )
        self.system = without_idle_guards(compile_spec(changed).system)
