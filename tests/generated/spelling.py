"""The text of a spec for a generated model, in any of the ways that mean the same."""

import random
import re
from dataclasses import dataclass, field

import sympy

from .record import substituted, value_of

_CALL = r"\b(?:if|min|max|exp|log|cos)\([^()]*\)|\w+\^q"
"""What algebra on a right side leaves whole."""


@dataclass(frozen=True)
class Spelling:
    form: str = "flows"
    """Or "equations", with a term for each flow; or those "multiplied out"; or "collected" by compartment."""
    eliminated: tuple[str, ...] = ()
    """Compartments that are written as a constant total less the rest."""
    total_has_equation: bool = False
    names: dict[str, str] = field(default_factory=dict)
    order: int | None = None
    """A seed for the order of compartments, parameters, flows and terms."""
    arguments_swapped: bool = False
    """In `min`, `max` and comparisons."""
    time_unit: float = 1
    """The unit of time, measured in the model's own."""
    phase: float = 0

    def name(self, name):
        return self.names.get(name, name)

    def values(self, epidemic):
        """The parameters, by this spelling's names and in its unit of time."""
        return {
            self.name(name): float(f"{each.value / self.time_unit**each.time_power:.12g}")
            for name, each in epidemic.parameters.items()
        }


def eliminable(epidemic, rng):
    """One uninfected compartment from each population whose total is constant."""
    constant = [each for each in epidemic.populations if each.size]
    return tuple(
        rng.choice([x for x in each.members if x in "SRX" and x not in epidemic.infected]) for each in constant
    )


def own_spelling(epidemic, rng):
    """The one that the model's features ask for."""
    if not epidemic.features.isdisjoint(["eliminated on a simplex", "eliminated in a box"]):
        return Spelling("equations", eliminated=eliminable(epidemic, rng))
    if "total with its own equation" in epidemic.features:
        return Spelling("equations", total_has_equation=True)
    return Spelling(rng.choice(["flows", "flows", "equations"]))


def spec_text(epidemic, spelling):
    shuffler = random.Random(spelling.order)

    def ordered(items):
        items = list(items)
        return items if spelling.order is None else shuffler.sample(items, len(items))

    initial = {name: start for name, start in epidemic.initial.items() if name not in spelling.eliminated}
    totals = {each.total: " + ".join(ordered(each.members)) for each in epidemic.populations}
    flows = ordered(epidemic.flows)
    if spelling.form == "flows":
        dynamics = {"flows": [f"{flow.source} -> {flow.target} : {flow.rate}" for flow in flows]}
    else:
        sides = {name: _right_side(name, flows) for name in initial}
        if spelling.total_has_equation:
            hosts = epidemic.populations[0]
            sides[hosts.total] = _total_right_side(hosts, sides)
            initial[hosts.total] = " + ".join(epidemic.initial[name] for name in hosts.members)
            del totals[hosts.total]
        remainders = _remainders(epidemic, spelling.eliminated)
        sides = {name: _rewritten(substituted(side, remainders), name, spelling.form) for name, side in sides.items()}
        dynamics = {"equations": [f"{name}' = {side}" for name, side in ordered(sides.items())]}
    used = set(re.findall(r"\w+", str(dynamics)))
    values = spelling.values(epidemic)
    sections = {
        "compartments": [f"{name} = {start}" for name, start in ordered(initial.items())],
        "parameters": [
            f"{name} = {values[spelling.name(name)]}" + (" in [0, 1]" if each.is_share else "")
            for name, each in ordered(epidemic.parameters.items())
        ],
        "definitions": [f"{name} = {total}" for name, total in totals.items() if name in used],
        **dynamics,
        "assume": epidemic.assumptions,
        "region": [epidemic.region.inequality] if epidemic.region else [],
    }
    lines = [f"period {epidemic.period / spelling.time_unit}"] if epidemic.period else []
    lines.append(f"infected: {', '.join(ordered(epidemic.infected))}")
    for heading, statements in sections.items():
        if statements:
            lines += [f"{heading}:", *(f"  {statement}" for statement in statements)]
    text = "\n".join(lines) + "\n"
    if epidemic.period:
        shift = f" + {spelling.phase}" if spelling.phase else ""
        text = text.replace(f"t / {epidemic.period})", f"t / {epidemic.period / spelling.time_unit}{shift})")
    return substituted(_swapped(text) if spelling.arguments_swapped else text, spelling.names)


def whole_state(epidemic, spelling, reported):
    """A reported state in the record's compartments; None if it leaves out more than the totals give."""
    state = {x: reported.get(spelling.name(x)) for x in epidemic.compartments}
    for population in epidemic.populations:
        missing = [x for x in population.members if state[x] is None]
        if population.size and len(missing) == 1:
            rest = sum(state[x] for x in population.members if x not in missing)
            state[missing[0]] = value_of(population.size, epidemic.values) - rest
    return None if None in state.values() else list(state.values())


def _right_side(name, flows):
    terms = [
        f"{'+' if flow.target == name else '-'} {flow.rate}" for flow in flows if name in (flow.source, flow.target)
    ]
    return " ".join(terms).removeprefix("+ ")


def _remainders(epidemic, eliminated):
    """What stands for each eliminated compartment, and for its population's total."""
    found = {}
    for population in epidemic.populations:
        for name in set(eliminated) & set(population.members):
            rest = [x for x in population.members if x != name]
            found |= {name: f"({' - '.join([population.size, *rest])})", population.total: population.size}
    return found


def _total_right_side(population, sides):
    """The sum of the members' equations, in terms of the total where it can be: N' = L - mu N - d I."""
    first, *rest = population.members
    summed = _by_algebra(" + ".join(f"({sides[name]})" for name in population.members), sympy.expand)
    return _by_algebra(substituted(summed, {first: f"({' - '.join([population.total, *rest])})"}), sympy.expand)


def _rewritten(side, name, form):
    if form == "multiplied out":
        return _by_algebra(side, sympy.expand)
    if form == "collected":
        return _by_algebra(side, lambda expr: sympy.collect(sympy.expand(expr), sympy.Symbol(name)))
    return side


def _by_algebra(expression, rewrite):
    calls = {call: f"call{k}" for k, call in enumerate(dict.fromkeys(re.findall(_CALL, expression)))}
    masked = re.sub(_CALL, lambda call: calls[call[0]], expression)
    symbols = {name: sympy.Symbol(name) for name in re.findall(r"[A-Za-z_]\w*", masked)}
    rewritten = str(rewrite(sympy.sympify(masked, locals=symbols, rational=True))).replace("**", "^")
    return substituted(rewritten, {mask: call for call, mask in calls.items()})


def _swapped(text):
    text = re.sub(r"\b(min|max)\((\w+), (\w+)\)", r"\1(\3, \2)", text).replace("if(I > 0,", "if(0 < I,")
    text = re.sub(r"(?m)^  (.+) <= (.+)$", r"  \2 >= \1", text)
    return re.sub(r"(?m)^  (.+) > (.+)$", r"  \2 < \1", text)
