"""Checks at the disease-free state."""

from __future__ import annotations

from ..algebra.calculus import Substitution, substitute
from ..algebra.expression import ZERO, Expr, add, symbol, walk
from ..algebra.hurwitz import is_hurwitz, is_metzler
from ..algebra.linear import Matrix, characteristic, dot, echelon, on_level_set, solve, transpose
from ..algebra.rational import Ratio
from . import region
from .certificates import Burnout, Extinction, Level, Threshold
from .context import Context, Evidence, Rejected, brief, require, total_of
from .well_formed import require_room

_NO_POWER = "the method needs R0, or a power of it, as a ratio of polynomials in the parameters"


def splitting(context: Context, _: str = "F and V") -> Evidence:
    """F >= 0 and V an M-matrix. Then F - V is stable if R0 < 1 and unstable if R0 > 1."""
    problem, field, signs = context.problem, context.field, context.signs
    if not (state := problem.disease_free):
        raise Rejected("the disease-free state has no exact formula")
    at = Substitution(state)
    for name, rate in problem.rhs.items():
        require(signs.non_negative(field(state[name])), f"{name} may be negative at the disease-free state")
        require(not field(at(rate)), "the disease-free state is not shown to be an equilibrium")
    require(context.infected, "no compartment is infected")
    for name, inflow in problem.new.items():
        require(state[name] is ZERO and not field(context.healthy(problem.rhs[name])), "infection arises from nothing")
        require(not field(context.healthy(inflow)), f"new infections enter {name} when nobody is infected")
    for level in (*problem.levels, *problem.healthy_levels):
        holds = not field(at(total_of(level)) - level[1])
        require(holds, f"the disease-free state does not have the stated value of {brief(total_of(level))}")
    require_room(context, state)
    for divisor in region.denominators(context):
        require(
            signs.positive(field(at(divisor))),
            f"{region.described(context, divisor)} may be zero at the disease-free state",
        )
    for node in walk([*problem.rhs.values(), *problem.new.values()]):
        if node.op in ("min", "max", "abs") and not node.symbols.isdisjoint(context.states):
            values = [field(at(arg)) for arg in node.args] + [field.constant(0)] * (node.op == "abs")
            apart = all(signs.sign(a - b, strict=True) for k, a in enumerate(values) for b in values[:k])
            require(apart, f"{brief(node)} may have a kink at the disease-free state")
    new = context.jacobian(problem.new.values(), context.infected, state)
    whole = context.jacobian([problem.rhs[name] for name in context.infected], context.infected, state)
    minus_v = [[j - f for j, f in zip(*rows)] for rows in zip(whole, new)]
    require(all(signs.non_negative(entry) for row in new for entry in row), "a rate of new infection may be negative")
    require(is_metzler(minus_v, signs), "a move between infected compartments may have a negative rate")
    require(is_hurwitz(minus_v, signs), "without new infections, the infected are not shown to die away")
    return {"F": new, "V": [[-entry for entry in row] for row in minus_v], "F - V": whole}


def matrices(context: Context) -> Evidence:
    return context.once(splitting, "F and V")


def power_of_r0(context: Context) -> Ratio:
    """R0 to some whole power, where the next-generation matrix is one cycle or has rank one."""
    return context.once(_power_of_r0, None)["power"]


def _power_of_r0(context: Context, _: None) -> Evidence:
    new, moves = (matrices(context)[name] for name in "FV")
    entering = [i for i, row in enumerate(new) if any(row)]
    require(entering, "R0 is 0")
    require(len(entering) <= 6, _NO_POWER)
    columns = [solve(moves, [context.field.constant(int(i == j)) for i in range(len(new))]) for j in entering]
    terms = [c for c in characteristic([[dot(new[i], column) for column in columns] for i in entering])[1:] if c]
    require(len(terms) == 1, _NO_POWER)
    return {"power": -terms[0]}


def _conserved_without_infection(context: Context, level: Level) -> bool:
    return not context.field(context.healthy(context.along(total_of(level))))


def _healthy_block(context: Context, at_state: bool) -> tuple[Matrix, int]:
    """The Jacobian without infection, and how many directions it leaves out: totals, and what only collects."""
    problem = context.problem
    rates = {name: context.healthy(problem.rhs[name]) for name in context.uninfected}
    felt = [name for name in rates if any(name in rate.symbols for rate in rates.values())]
    levels = [level for level in problem.healthy_levels if level[0].keys() <= set(felt)]
    for level in problem.levels:
        require(not context.field(context.along(total_of(level))), "a total is not conserved")
    require(all(_conserved_without_infection(context, level) for level in levels), "a total is not conserved")
    matrix = context.jacobian([rates[name] for name in felt], felt, problem.disease_free if at_state else None)
    return on_level_set(matrix, felt, [weights for weights, _ in levels]), len(levels) + len(rates) - len(felt)


def _require_rest(context: Context) -> None:
    """A compartment that only collects is at rest in every disease-free equilibrium near this one.

    Otherwise the zero eigenvalue has a Jordan block, and the compartment grows for ever. It is at rest if it is in a
    conserved total with others that only gain, or if it collects only from compartments that stay empty.
    """
    problem, field = context.problem, context.field
    rates = {name: context.healthy(problem.rhs[name]) for name in context.uninfected}
    collecting = {name for name in rates if not any(name in rate.symbols for rate in rates.values())}
    levels = [level for level in problem.healthy_levels if collecting.isdisjoint(level[0])]
    if not levels:
        return
    resting = set()
    for level in problem.healthy_levels:
        members = collecting.intersection(level[0])
        gaining = all(level[0][name] > 0 and context.non_negative(field(rates[name])) for name in members)
        if gaining and _conserved_without_infection(context, level):
            resting |= members
    empty = _staying_empty(context, {name: rate for name, rate in rates.items() if name not in collecting}, levels)
    for name in sorted(collecting - resting):
        holds = not field(substitute(rates[name], empty))
        require(holds, f"{name} may keep growing after the infection has gone, however near the start was")


def _staying_empty(context: Context, rates: dict[str, Expr], levels: list[Level]) -> dict[str, Expr]:
    """Compartments that are empty at the disease-free state, and at those with slightly different totals."""
    state = context.problem.disease_free or {}
    empty = {name: ZERO for name in rates if state[name] is ZERO}
    while True:
        kept = {name: ZERO for name in empty if not context.field(substitute(rates[name], empty))}
        if kept == empty:
            break
        empty = kept
    others = [{name: w for name, w in weights.items() if name not in empty} for weights, _ in levels]
    return empty if len(echelon(others, list(rates))) == len(levels) else {}


def local(context: Context, _: Threshold) -> Evidence:
    found, (block, left_out) = matrices(context), _healthy_block(context, at_state=True)
    require(is_hurwitz(block, context.signs), "the disease-free state is not shown to be stable without infection")
    _require_rest(context)
    continuum = left_out > len(context.problem.levels)
    return {"F": found["F"], "V": found["V"], "uninfected_block": block, "continuum": continuum}


def extinction(context: Context, certificate: Extinction) -> Evidence:
    """In the end y' <= (M + e) y for any e > 0, where M is the majorant at the limits; so y -> 0 if M is stable."""
    field, found, infected = context.field, matrices(context), context.infected
    context.once(region.well_posed, certificate.well_posed)
    known = region.bounds(context, certificate.bounds)
    majorant, allowed = certificate.majorant, (context.names - set(context.states)).union(known.limits)
    require([len(row) for row in majorant] == [len(infected)] * len(infected), "the majorant has the wrong shape")
    require(all(entry.symbols <= allowed for row in majorant for entry in row), "the majorant is not constant")
    limit = [[field(known.at_limits(context, entry)) for entry in row] for row in majorant]
    sharp = limit == found["F - V"]
    stable = sharp or (is_metzler(limit, context.signs) and is_hurwitz(limit, context.signs))
    require(stable, "transmission is not shown to be at its greatest at the disease-free state")
    fill, gaps = Substitution(known.meaning), {}
    for name, row in zip(infected, majorant):
        gaps[name] = add(*[entry * symbol(other) for entry, other in zip(row, infected)]) - context.problem.rhs[name]
        holds = context.non_negative(field(fill(gaps[name])), known.slacks)
        require(holds, f"{name} may grow faster, for each case, than it does near the disease-free state")
    if certificate.weights:
        weights = [field(certificate.weights[name]) for name in infected]
        gain, loss = ([dot(weights, column) for column in transpose(found[name])] for name in "FV")
        ratios = {g / l for g, l in zip(gain, loss) if l}
        eigenvector = ratios == {power_of_r0(context)} and not any(g for g, l in zip(gain, loss) if not l)
        require(sharp and eigenvector and all(map(context.signs.non_negative, weights)), "not a Perron vector")
    block, left_out = _healthy_block(context, at_state=False)
    settles = all(context.is_constant(entry) for row in block for entry in row) and is_hurwitz(block, context.signs)
    return {
        "gaps": {name: field(gap) for name, gap in gaps.items()},
        "sharp": sharp,
        "uninfected_settle": settles and left_out == len(context.problem.levels),
    }


def burnout(context: Context, certificate: Burnout) -> Evidence:
    """A non-negative total W has W' <= -(sum of the infected), so each infected y has a finite integral.

    W bounds its members, so y' is bounded below. Then y tends to 0 (Barbalat's lemma), and no endemic state exists.
    """
    field, total = context.field, certificate.total
    context.once(region.well_posed, certificate.well_posed)
    members = context.weights(total)
    require(context.infected, "no compartment is infected")
    fall = field(-context.along(total) - add(*map(symbol, context.infected)))
    require(context.non_negative(fall), "the susceptible and infected together are not shown to run out")
    for name in context.infected:
        outflow = field(certificate.outflows[name])
        bounded = all(context.is_parametric(atom) or (not atom.args and atom.name in members) for atom in outflow.atoms)
        holds = context.non_negative(field(context.problem.rhs[name]) + outflow)
        require(bounded and context.is_constant(outflow.denominator) and holds, f"{name} may fall without limit")
    return {}
