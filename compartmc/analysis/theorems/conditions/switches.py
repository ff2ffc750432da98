"""The parameters that papers set to zero: deaths from disease, waning, reinfection, leaky vaccines and the like.

A switch puts one parameter at an end of its range. It is allowed only if the model stays the same kind of model:
births and natural deaths are untouched, every compartment keeps an inflow and an outflow, and each cycle of
transmission still closes.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction

from ....algebra.expression import number
from ....compiler.infection.infected import contagions, cycles
from ....compiler.system import System
from ...reproduction.threshold import Threshold
from ...setting import Setting


class Role(IntEnum):
    """What a parameter does. The earlier roles are more often the obstacle to a proof, and are switched off first."""

    DEATH = 0
    """It removes people who are or have been infected."""
    RETURN = 1
    """It makes them susceptible again."""
    FURTHER_INFECTION = 2
    """It lets a further class be infected, or bends a rate away from mass action."""
    OTHER = 3


@dataclass(frozen=True, order=True)
class Switch:
    role: Role
    name: str
    value: Fraction


def switches(threshold: Threshold) -> list[Switch]:
    """As many as can be thrown together, in the order of their roles."""
    setting = threshold.setting
    occupied = {name for name, value in threshold.state.whole(setting).items() if value}
    kept = _demographic(setting, occupied)
    possible = [
        Switch(_role(setting, occupied, name, value), name, value)
        for name in setting.counts.parameters
        if name in setting.spec.parameters and name not in kept
        for value in _ends(setting, name)
    ]
    chosen: list[Switch] = []
    for switch in sorted(possible):
        is_free = all(other.name != switch.name for other in chosen)
        if is_free and _is_same_kind(setting, [*chosen, switch]):
            chosen.append(switch)
    return chosen


def _demographic(setting: Setting, occupied: set[str]) -> set[str]:
    """The parameters that set the population's size without infection, or that a start or a total is written in."""
    found: set[str] = set()
    for flow in setting.counts.substituted(dict.fromkeys(setting.infected, number(0))).flows:
        is_birth = not flow.losers and flow.rate.symbols.isdisjoint(set(setting.states) - occupied)
        if is_birth or (not flow.gainers and not occupied.isdisjoint(flow.losers)):
            found |= flow.rate.symbols
    totals = [setting.total(law) for law in setting.laws]
    return found.union(*[value.symbols for value in (*setting.start.values(), *totals)])


def _ends(setting: Setting, name: str) -> Iterator[Fraction]:
    """Zero if the range begins there, and one for a share: a vaccine's efficacy is switched off at 1."""
    parameter = setting.spec.parameters[name]
    if parameter.low == 0:
        yield Fraction(0)
    if parameter.high == 1:
        yield Fraction(1)


def _thrown(system: System, thrown: Iterable[tuple[str, Fraction]]) -> System | None:
    try:
        return system.substituted({name: number(value) for name, value in thrown})
    except ZeroDivisionError:
        return None


def _role(setting: Setting, occupied: set[str], name: str, value: Fraction) -> Role:
    system, hosts = setting.counts, {member for group in setting.host_populations for member in group}
    flows = [flow for flow in system.flows if name in flow.rate.symbols]
    if all(not flow.gainers and hosts.issuperset(flow.losers) for flow in flows):
        return Role.DEATH
    if any(occupied.intersection(flow.gainers) and set(flow.losers) - occupied for flow in flows):
        return Role.RETURN
    without = _thrown(system, [(name, value)])
    if without and len(contagions(without, setting.infected)) < len(contagions(system, setting.infected)):
        return Role.FURTHER_INFECTION
    if without and _count_of_nonlinear_flows(without) < _count_of_nonlinear_flows(system):
        return Role.FURTHER_INFECTION
    return Role.OTHER


def _count_of_nonlinear_flows(system: System) -> int:
    """Those whose rate depends on some compartment besides their source."""
    states = set(system.states)
    return sum(not (flow.rate.symbols & states) <= set(flow.losers) for flow in system.flows)


def _is_same_kind(setting: Setting, thrown: Sequence[Switch]) -> bool:
    before = setting.counts
    after = _thrown(before, [(switch.name, switch.value) for switch in thrown])
    if after is None or _fed_and_drained(after) != _fed_and_drained(before):
        return False
    return _strains(after, setting.infected) == _strains(before, setting.infected)


def _fed_and_drained(system: System) -> tuple[set[str], set[str]]:
    fed = {name for flow in system.flows for name in flow.gainers}
    return fed, {name for flow in system.flows for name in flow.losers}


def _strains(system: System, infected: Sequence[str]) -> int:
    return len(cycles(system, infected))
