"""Finding a total that shows an epidemic to end, where the hosts are never renewed but vectors are."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ....algebra.expression import ONE, Expr, add, mul, symbol
from ....algebra.linear import solve, submatrix, transpose
from ....checker.method import Certificate, Goal
from ....checker.methods.exhaustion import Exhaustion
from ..case import Case
from ..fading import fading_from, linear_part
from ..populations import bounded_region
from ..search import Search
from .burnout import falling_total, susceptibles_run_out


def candidates(search: Search, goal: Goal) -> Iterator[Certificate]:
    yield from search.accepted(_guesses)


def _guesses(search: Search) -> Iterator[Exhaustion]:
    case, infected = search.case, search.case.context.infected
    closed = [group for group in case.system.populations if susceptibles_run_out(case, _among(infected, group))]
    sources = _among(infected, [name for group in closed for name in group])
    if 0 < len(sources) < len(infected):
        well_posed = search.prove("well_posed").certificate
        total = falling_total(case, susceptibles_run_out(case, sources), sources)
        lasting = [_survivors(case, group) for group in closed]
        rising = [each for each in lasting if case.context.non_negative(case.field(case.context.along(each)))]
        yield Exhaustion(well_posed, search.once(bounded_region).bounds, total, fading_from(case, sources, rising))


def _among(names: Sequence[str], group: Sequence[str]) -> list[str]:
    return [name for name in names if name in group]


def _survivors(case: Case, hosts: Sequence[str]) -> Expr:
    """A total that never falls: a case weighs its chance of surviving, and a susceptible the product of those."""
    whole, ill = add(*map(symbol, hosts)), _among(case.context.infected, hosts)
    if not case.field(case.context.along(whole)):
        return whole
    rates, at_risk = linear_part(case, hosts), susceptibles_run_out(case, ill)
    rows = [hosts.index(name) for name in ill]
    recovery = [-case.field.sum(row[j] for k, row in enumerate(rates) if k not in rows) for j in rows]
    chances = solve(transpose(submatrix(rates, rows)), recovery)
    weights = dict(zip(ill, map(case.tidy, chances)))
    weights |= dict.fromkeys(at_risk, mul(*dict.fromkeys(weights.values())))
    return add(*[weights.get(name, ONE) * symbol(name) for name in hosts])
