"""Whether the rates have a linear part at a disease-free state, where guards make them kink or jump."""

from __future__ import annotations

from ...algebra.evaluation import Point
from ...algebra.printing import text
from ...model import Flow
from ..setting import NoThreshold, Setting


def removed_at_once(setting: Setting, state: Point) -> list[Flow]:
    """The flows that remove cases at a fixed rate however few they are, as `if(I > 0, r, 0)` does.

    R0 is then that of the other flows, and is no threshold. Raises NoThreshold for any other jump, and for a kink that
    lies at the state itself: a few cases then have no linear equation to grow by.
    """
    few, infected = setting.few_cases, set(setting.infected)
    for gap in few.gaps:
        if gap.symbols and state.get(gap) == 0:
            raise NoThreshold(f"a rate switches just at the disease-free state, where {text(gap)} is 0")
    removals = []
    for flow in few.jumps:
        size = state.get(flow.rate)
        if size == 0:
            continue
        if size is None or size < 0 or infected.isdisjoint(flow.losers) or not infected.isdisjoint(flow.gainers):
            raise NoThreshold(
                f"the flow {flow.arrow} (line {flow.span.line}) jumps as soon as anybody is infected, so the growth "
                "of a few cases is not in proportion to their number"
            )
        removals.append(flow)
    return removals
