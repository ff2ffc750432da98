"""The totals that stay fixed without infection, which single out one disease-free state from a continuum."""

from __future__ import annotations

from collections import deque
from collections.abc import Collection, Iterable, Mapping
from fractions import Fraction
from typing import Any

from ...algebra.expression import ONE, ZERO, Expr, add
from ...algebra.graphs import reachable
from ...algebra.linear import echelon
from ...compiler.conservation import conservation_laws
from ...compiler.infection.infected import contagions
from ...model import family
from ..setting import Setting
from .balance import Constraint


def fixed_totals(setting: Setting) -> tuple[Constraint, ...]:
    """The conservation laws of the uninfected, in echelon form, each with its total.

    Totals that the whole model conserves come from the initial values; the others, from everyone being susceptible.
    """
    uninfected = set(setting.uninfected)
    given = [({n: w for n, w in law.items() if n in uninfected}, setting.total(law)) for law in setting.laws]
    own = conservation_laws(setting.healthy, setting.spec.values)
    # A compartment on which no rate depends stays where it is put, unless a total settles it.
    collecting = [name for name in setting.uninfected if name not in setting.healthy.symbols]
    acting = [name for name in setting.uninfected if name in setting.healthy.symbols]
    settled = echelon(own, [*collecting, *acting])
    own += [{name: Fraction(1)} for name in collecting if name not in settled]
    if len(own) > len(given):
        start = everyone_susceptible(setting)
        given += [(law, setting.total(law, start)) for law in own]
    return _independent(given, setting.uninfected)


def _independent(given: list[Constraint], names: tuple[str, ...]) -> tuple[Constraint, ...]:
    """The same constraints in echelon form. Where they overlap, the total that is listed first prevails."""
    # Column k records how much of total k a row holds, as the laws are combined.
    order: list[str | int] = [*names, *reversed(range(len(given)))]
    rows: list[dict[Any, Fraction]] = [{**law, k: Fraction(1)} for k, (law, _) in enumerate(given)]
    totals = [total for _, total in given]
    constraints = []
    for pivot, row in echelon(rows, order).items():
        if isinstance(pivot, str):
            law = {pivot: row[pivot], **{name: weight for name, weight in row.items() if isinstance(name, str)}}
            parts = [totals[k] * w.numerator / w.denominator for k, w in row.items() if isinstance(k, int)]
            constraints.append((law, add(*parts)))
    return tuple(constraints)


def everyone_susceptible(setting: Setting) -> dict[str, Expr]:
    """The initial values, with all who are or have been infected back in their population's susceptible class."""
    graph, start = setting.system.transfers, dict(setting.start)
    ever_infected = reachable(graph, setting.infected)
    position = {name: k for k, name in enumerate(setting.states)}
    susceptible = set(setting.susceptible)
    by_infection: dict[str, list[str]] = {name: [] for name in graph}
    for flow in contagions(setting.system, setting.infected):
        for source in susceptible.intersection(flow.losers):
            by_infection[source] += flow.gainers
    # A class that nobody enters after infection takes back only those whom its own infections lead to.
    naive = susceptible - ever_infected
    onward = {name: by_infection[name] if name in naive else graph[name] for name in graph}
    home_of: dict[str, str] = {}
    waiting = sorted(susceptible, key=lambda name: (name in ever_infected, position[name]))
    while waiting:
        # Homes of one rank share out the cases together: the naive classes, or the elements of one grouped name.
        first = waiting[0]
        homes = [name for name in waiting if name in naive or (first not in naive and family(name) == family(first))]
        _assign_to_nearest(homes, onward, ever_infected, home_of)
        waiting = [name for name in waiting if name not in home_of]
    returned: dict[str, list[Expr]] = {name: [] for name in start}
    for name in setting.states:
        returned[home_of.get(name, name)].append(start[name])
    start = {name: add(*amounts) for name, amounts in returned.items()}
    for group in setting.proportions:
        size = add(*[start[name] for name in group])
        start.update({name: start[name] / size if size is not ZERO else ONE / len(group) for name in group})
    return start


def _assign_to_nearest(
    homes: list[str], onward: Mapping[str, Iterable[str]], ever_infected: Collection[str], home_of: dict[str, str]
) -> None:
    """Adds to `home_of` these homes, and each class of past or present cases under the home fewest moves before it.

    So where cases travel, those of each patch go back to that patch. Of homes that are equally near, the first wins.
    """
    home_of.update({home: home for home in homes})
    came_from, queue = {home: home for home in homes}, deque(homes)
    while queue:
        name = queue.popleft()
        for later in onward[name]:
            if later not in came_from:
                came_from[later] = came_from[name]
                queue.append(later)
                if later in ever_infected:
                    home_of.setdefault(later, came_from[name])
