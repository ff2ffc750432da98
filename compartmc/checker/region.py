"""Checks of positivity, existence and bounds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from ..algebra.calculus import Substitution, substitute
from ..algebra.expression import ZERO, Expr, symbol, walk
from ..algebra.hurwitz import is_hurwitz, is_metzler
from ..algebra.printing import is_negative
from .certificates import Bound, Positivity, Region, WellPosed
from .context import Context, Evidence, Rejected, brief, require, total_of
from .feasible import slack_name

_LIPSCHITZ = frozenset(["symbol", "+", "*", "exp", "sin", "cos", "tanh", "abs", "min", "max"])
_NOT_MASS_ACTION = "the known Lyapunov functions do not cover a rate whose denominator falls or may vanish"


def denominators(context: Context) -> list[Expr]:
    """What must stay positive for the rates to be locally Lipschitz, and is not plainly so."""
    return context.once(_denominators, None)["found"]


def _denominators(context: Context, _: None) -> Evidence:
    found = []
    for node in walk(context.problem.rhs.values()):
        if node.op in _LIPSCHITZ or node.symbols.isdisjoint(context.states):
            continue
        if node.op == "if" and node.args[0].symbols.isdisjoint(context.states):
            continue
        require(node.op in ("^", "log"), f"a rate may jump as the compartments change, because of {brief(node)}")
        if not _is_lipschitz_power(context, node) and not context.positive(context.field(node.args[0])):
            found.append(node.args[0])
    return {"found": list(dict.fromkeys(found))}


def _is_lipschitz_power(context: Context, node: Expr) -> bool:
    """A whole power of anything, or a power of at least 1 of what is never negative."""
    if node.op != "^" or not context.is_parametric(node.args[1]):
        return False
    base, exponent = node.args
    if exponent.is_number and exponent.value.denominator == 1:
        return exponent.value > 0
    return context.signs.non_negative(context.field(exponent - 1)) and context.non_negative(context.field(base))


def described(context: Context, divisor: Expr) -> str:
    """One of the `denominators`, with the part that it has in the rates."""
    uses = [node for node in walk(context.problem.rhs.values()) if node.op in ("^", "log") and node.args[0] is divisor]
    if any(node.op == "^" and is_negative(node.args[1]) for node in uses):
        return f"the denominator {brief(divisor)}"
    return f"{brief(divisor)} (where {brief(uses[0])} may have no finite slope)"


def _on_face(context: Context, name: str) -> Expr:
    """A compartment's rate when it is empty, with 0^q = 0 for q > 0."""
    rate = context.problem.rhs[name]
    try:
        face = substitute(rate, {name: ZERO})
    except ZeroDivisionError:
        try:
            face = substitute(context.field(rate).expr, {name: ZERO})
        except ZeroDivisionError:
            raise Rejected(f"d{name}/dt is undefined at {name} = 0") from None
    powers = [node for node in walk([face]) if node.op == "^" and node.args[0] is ZERO]
    return substitute(face, {node: ZERO for node in powers if context.signs.positive(context.field(node.args[1]))})


def faces_inward(context: Context, k: int) -> bool:
    """Whether the region's k-th expression cannot fall below zero: the totals imply it, or it does not fall at zero."""
    slack = context.problem.region[k]
    change = context.field(context.along(slack))
    return context.on_totals(context.field(slack)) or context.non_negative(change, face=slack_name(k))


def positivity(context: Context, _: Positivity) -> Evidence:
    """Nagumo's theorem, for as long as the rates are locally Lipschitz: while the `denominators` are positive."""
    divisors = denominators(context)
    faces = {name: _on_face(context, name) for name in context.states}
    for name, face in faces.items():
        holds = context.non_negative(context.field(face), face=name)
        require(holds, f"at {name} = 0, d{name}/dt is {brief(face)}, which may be negative")
    for k, slack in enumerate(context.problem.region):
        require(faces_inward(context, k), f"{brief(slack)} may fall below zero")
    return {"faces": faces, "positive": divisors}


def well_posed(context: Context, certificate: WellPosed) -> Evidence:
    context.once(positivity, Positivity())
    field, given = context.field, dict(certificate.denominators)
    for divisor in denominators(context):
        decay = field(given[divisor])
        polynomial = context.is_constant(decay.denominator) and all(
            atom.op == "symbol" or context.is_parametric(atom) for atom in decay.atoms
        )
        holds = polynomial and context.non_negative(field(context.along(divisor)) + decay * field(divisor))
        require(holds, f"{described(context, divisor)} may reach zero")
    total, growth = certificate.total, certificate.growth
    require(len(context.weights(total)) == len(context.states), "the total leaves out a compartment")
    gap, square = field(growth * (total + 1) - context.along(total)), field(certificate.square)
    holds = context.is_parametric(growth) and all(map(context.non_negative, (square, gap - square)))
    require(holds, "the population is not shown to grow at most exponentially, so a solution may blow up")
    return {}


@dataclass
class Known:
    """The names that bounds have introduced. An exact one is its total; another is its total plus a slack."""

    meaning: dict[str, Expr] = field(default_factory=dict)
    limits: dict[str, Expr] = field(default_factory=dict)
    exact: dict[str, Expr] = field(default_factory=dict)
    slacks: list[str] = field(default_factory=list)

    def at_limits(self, context: Context, expr: Expr, *variables: str) -> Expr:
        """Requires the expression to be continuous there."""
        below = substitute(context.field(expr).denominator.expr, self.limits)
        holds = context.signs.with_closed(variables).sign(context.field(below), strict=True)
        require(holds, _NOT_MASS_ACTION if variables else "a rate may be undefined where the population settles")
        return substitute(expr, self.limits)


def bounds(context: Context, given: Sequence[Bound]) -> Known:
    context.once(positivity, Positivity())
    context.require_new(name for bound in given for name in bound.totals)
    known = Known()
    for bound in given:
        require(bound.totals and bound.totals.keys() == bound.limits.keys(), "the totals and limits do not match")
        for name, total in bound.totals.items():
            context.weights(total)
            require(context.is_parametric(bound.limits[name]), "a limit is not a constant")
        if bound.kind == "logistic":
            _logistic(context, bound, given)
        elif bound.kind in ("conserved", "falling"):
            _fixed(context, bound)
        else:
            _compared(context, bound, known)
        for name, total in bound.totals.items():
            known.limits[name] = bound.limits[name]
            if bound.exact:
                known.meaning[name] = known.exact[name] = total
            else:
                known.slacks.append(f"slack {name}")
                known.meaning[name] = total + symbol(known.slacks[-1])
    return known


def _fixed(context: Context, bound: Bound) -> None:
    field, problem = context.field, context.problem
    for name, total in bound.totals.items():
        change, value = field(context.along(total)), field(bound.limits[name])
        if bound.exact:
            listed = any(
                field(total_of(level)) == field(total) and field(level[1]) == value for level in problem.levels
            )
            require(listed and not change, f"{brief(total)} is not conserved at that value")
        else:
            starts_there = field(substitute(total, problem.start)) == value
            require(starts_there and context.non_negative(-change), f"{brief(total)} may rise")


def _logistic(context: Context, bound: Bound, every: Sequence[Bound]) -> None:
    """The total tends to its limit unless it is zero. Then nobody is infected, and no other bound rests on it."""
    field = context.field
    for name, total in bound.totals.items():
        rate, limit = bound.rates[name], bound.limits[name]
        crowding = field(rate / (symbol(name) * (limit - symbol(name))))
        exact = not field(substitute(rate, {name: total}) - context.along(total)) and crowding.symbols <= context.names
        positive = context.is_constant(crowding) and all(map(context.signs.positive, (crowding, field(limit))))
        require(exact and positive, f"{brief(total)} does not grow logistically")
        drives = any(name in each.symbols for other in every for key, each in other.rates.items() if key != name)
        require(not drives and context.weights(total).keys() >= set(context.infected), f"{brief(total)} may be zero")


def _compared(context: Context, bound: Bound, known: Known) -> None:
    """Kamke's comparison: a total below a cooperative, stable linear system ends below that system's equilibrium."""
    field, names = context.field, list(bound.totals)
    rates = [bound.rates[name] for name in names]
    matrix = context.jacobian(rates, names)
    linear = all(context.is_constant(entry, *names, *known.limits) for row in matrix for entry in row)
    allowed = (context.names - set(context.states)).union(names, known.exact if bound.exact else known.limits)
    require(
        linear and all(rate.symbols <= allowed for rate in rates),
        "the population's growth is not shown to stay below a linear rate",
    )
    stable = is_metzler(matrix, context.signs) and is_hurwitz(matrix, context.signs)
    require(stable, f"nothing is shown to hold {brief(bound.totals[names[0]])} down")
    fill = Substitution({**known.meaning, **bound.totals})
    for name, rate in zip(names, rates):
        total = bound.totals[name]
        require(not field(substitute(known.at_limits(context, rate), bound.limits)), "a limit is not an equilibrium")
        gap, square = field(fill(rate) - context.along(total)), field(fill(bound.squares.get(name, ZERO)))
        parts = (square, gap - square)
        holds = not gap if bound.exact else all(context.non_negative(part, known.slacks) for part in parts)
        require(holds, f"{brief(total)} is not shown to end at or below {brief(bound.limits[name])}")


def overshooting(context: Context, given: Sequence[Bound]) -> tuple[str, ...]:
    """The totals that may pass their limits from a start that is within all the bounds.

    A total that tends to its limit may be anywhere below it meanwhile. So a bound that it drives is invariant only if
    the driven rate does not fall as that total rises. For an upper bound, `_compared` has covered all lower values.
    """
    found: list[str] = []
    tending: list[str] = []
    names = [name for bound in given for name in bound.totals]
    signs = context.signs.with_closed(names)
    for bound in given:
        if bound.kind in ("conserved", "falling"):
            continue
        rates = [bound.rates[name] for name in bound.totals]
        monotone = all(signs.non_negative(slope) for row in context.jacobian(rates, tending) for slope in row)
        if not monotone or any(not rate.symbols.isdisjoint(found) for rate in rates):
            found += bound.totals
        if bound.exact:
            tending += bound.totals
    return tuple(found)


def bounded(context: Context, certificate: Region) -> Evidence:
    bounds(context, certificate.bounds)
    held = {name for bound in certificate.bounds for total in bound.totals.values() for name in total.symbols}
    held |= _held_by_region(context)
    loose = [name for name in context.states if name not in held]
    require(not loose, f"nothing is shown to keep {', '.join(loose[:6])} bounded")
    passing = set(overshooting(context, certificate.bounds))
    require(passing <= set(certificate.only_in_the_limit), "a bound holds in the limit, but may be passed on the way")
    return {}


def _held_by_region(context: Context) -> set[str]:
    """The compartments of each inequality that puts a ceiling on a total with positive weights."""
    held = set()
    for row in context.jacobian(context.problem.region, context.states):
        if all(context.signs.positive(-weight) for weight in row if weight):
            held |= {name for name, weight in zip(context.states, row) if weight}
    return held
