"""The share to immunise against the growth of a few cases when a little more, and a little less, are immune."""

from __future__ import annotations

from collections.abc import Iterator

from ...algebra.expression import Expr, symbol
from ..doubt import Doubt
from ..study import Study
from .dynamics import Dynamics
from .growth import case_rate
from .threshold import growth_in_words, side

_OFF = 1e-3
"""How much more or less: a tenth of a percentage point."""


def _totals_and_rest(rate: Expr, states: set[str]) -> tuple[set[Expr], set[str]]:
    """The sums of several compartments in a rate, and the compartments that stand outside such sums."""
    totals, rest, seen, waiting = set(), set(), {rate}, [rate]
    while waiting:
        node = waiting.pop()
        if node.op == "+" and len(node.symbols & states) > 1:
            totals.add(node)
        elif node.op == "symbol":
            rest.add(node.name)
        else:
            waiting += [arg for arg in node.args if arg not in seen]
            seen.update(node.args)
    return totals, rest


def _homes(study: Study) -> dict[str, str | None] | None:
    """For each susceptible class, where its immunised can be put so that they count in its totals and do nothing else.

    The home is None, outside the model, if the class is in no total. The result is None if some class has no home.
    """
    setting = study.setting
    states, infected = set(setting.states), set(setting.infected)
    totals, acting = set[Expr](), set[str]()
    for flow in study.compiled.system.flows:
        if not infected.isdisjoint(flow.change):
            sums, rest = _totals_and_rest(flow.rate, states)
            totals |= sums
            acting |= rest.difference(flow.losers)
            # Where infection uses up a virion, the immunised may or may not absorb virions too.
            if len(flow.losers) > 1 or not set(flow.losers) <= rest & (infected | set(setting.susceptible)):
                return None
    if not acting.isdisjoint(setting.susceptible):
        return None
    bystanders = [name for name in setting.uninfected if name not in acting and name not in setting.susceptible]

    def counted_in(name: str) -> set[Expr] | None:
        """None unless it has the weight 1 in each, and nothing more."""
        found = {total for total in totals if name in total.symbols}
        plain = all([term for term in total.args if name in term.symbols] == [symbol(name)] for total in found)
        return found if plain else None

    homes: dict[str, str | None] = {}
    for name in setting.susceptible:
        own = counted_in(name)
        alike = [other for other in bystanders if counted_in(other) == own]
        if own is None or (own and not alike):
            return None
        homes[name] = alike[0] if own else None
    return homes


def herd_immunity_doubts(study: Study, dynamics: Dynamics) -> Iterator[Doubt]:
    threshold, setting = study.threshold, study.setting
    if not threshold or threshold.vanishing or not setting.symbolic or not setting.has_values:
        return
    if setting.restored or setting.totals or setting.proportions:
        return
    share, homes = study.herd_immunity.share, _homes(study)
    if share is None or not homes or (share == 0 and side(threshold.value) <= 0):
        return
    for immune, wrong_sign in ((share + _OFF, 1), (share - _OFF, -1)):
        state = dict(zip(dynamics.states, dynamics.point(threshold.state.whole(setting))))
        for name, home in homes.items():
            if home:
                state[home] += immune * state[name]
            state[name] *= 1 - immune
        rate = case_rate(dynamics, dynamics.point(state)) if 0 < immune < 1 else None
        if rate and rate * wrong_sign > 0:
            message = f"herd immunity was found at {share:.2%}, but with {immune:.2%} immune {growth_in_words(rate)}"
            yield Doubt("herd_immunity", message)
            return
