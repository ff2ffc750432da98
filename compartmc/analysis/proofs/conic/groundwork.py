"""What the stages start from: the equilibrium's box, a name for each denominator, and the bounds on solutions."""

from __future__ import annotations

from fractions import Fraction

from ....algebra.expression import Expr, walk
from ....checker.bounds import Bound
from ....checker.conic.forms import Form, combined, linear_part, require_form, written
from ....checker.enclosing import State, boxes_near
from ....checker.methods.conic_lyapunov import Groundwork
from ....checker.methods.region import Region
from ..case import Case
from ..search import Search


def groundwork(search: Search, state: State) -> Groundwork:
    """With the bounds of the boundedness theorem, and no chain of sharper ones."""
    well_posed = search.prove("well_posed").certificate
    (box,) = boxes_near(search.case.context, [state])
    return Groundwork(well_posed, box, _denominators(search.case, state), _bounds(search))


def _bounds(search: Search) -> tuple[Bound, ...]:
    for region in search.proof_by(Region, "boundedness"):
        if all(bound.kind != "falling" for bound in region.bounds):
            return region.bounds
    return ()


def _denominators(case: Case, state: State) -> dict[str, Expr]:
    """Each factor of a denominator that is not a single compartment, with the sign that is positive at the state."""
    context = case.context
    found: list[Form] = []
    for node in walk(context.problem.rhs.values()):
        if node.op == "^" and node.args[1].is_number and node.args[1].value < 0:
            _, factors = context.field(node.args[0]).factor()
            for factor, power in factors:
                if power > 0:
                    form = _scaled(require_form(context, factor.expr, context.states), state)
                    if len(form) > 1 and form not in found:
                        found.append(form)
    return {case.name(f"D{k}" if len(found) > 1 else "D", "divisor"): written(form) for k, form in enumerate(found, 1)}


def _scaled(form: Form, state: State) -> Form:
    """The multiple that is positive at the state, and whose least weight has the size 1."""
    value = sum(weight * state.get(name, 1) for name, weight in form.items())
    least = min(map(abs, linear_part(form).values()), default=Fraction(1))
    return combined([(1 / least if value > 0 else -1 / least, form)])
