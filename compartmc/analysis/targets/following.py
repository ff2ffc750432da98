"""Keeping a target met while some parameters or initial values vary."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from fractions import Fraction

from ...algebra.calculus import substitute
from ...algebra.evaluation import Point
from ...algebra.expression import Expr, number, symbol
from ...diagnostics import SpecError, listed
from ...model import Inequality, Override, Parameter, Spec, initial
from ..invasion import Invasion
from ..outbreak.early_growth import early_growth
from ..reproduction.domain import Domain
from .formula import exact_solution, is_general, power_in_r0
from .problem import problem_of


class Following:
    """How a met target's parameters follow the varied `names`. `varied` are those as `Spec.varying` calls them."""

    def __init__(self, spec: Spec, names: Sequence[str]) -> None:
        assert spec.target
        loose, self.varied = replace(spec, target=None).varying(names)
        self.problem = problem_of(loose, spec.target)
        self.conditions: list[Inequality] = []
        """Where `values` holds."""
        unknown = self._exact() or self._by_scaling(loose)
        self.values = self.problem.moved_values(unknown) if unknown else None
        """The formula of each parameter that moves; None if there is none."""
        if unknown:
            self.conditions += self._in_range(unknown)

    def _exact(self) -> Expr | None:
        problem, threshold = self.problem, self.problem.model.threshold
        exact = exact_solution(problem)
        if not exact or not threshold or not set(self.varied).isdisjoint(threshold.setting.fixed_parameters):
            return None
        domain = Domain(threshold).conditions([*self.varied, problem.unknown])
        if domain is None:
            return None
        self.conditions += exact.conditions(self._reachable)
        self.conditions += [replace(x, slack=substitute(x.slack, {problem.unknown: exact.value})) for x in domain]
        return exact.value

    def _by_scaling(self, loose: Spec) -> Expr | None:
        """With no formula for R0, it is enough that it is proportional to a power of each name that changes."""
        problem, model = self.problem, self.problem.model
        name, weight = next(iter(problem.weights.items()))
        size = Point(loose.values).get(weight)
        if not size or name not in loose.values:
            return None
        present, setting = number(loose.values[name] / size), (model.periodic or model).setting
        totals = {each for start in setting.start.values() for each in start.symbols}
        if model.threshold:
            totals = {each for _, total in model.threshold.state.constraints for each in total.symbols}
        wanted = loose.expand(problem.target.value)
        used = {*totals, *setting.fixed_parameters, *(loose.expand(loose.period).symbols if loose.period else ())}
        parameters = setting.full.parameters if model.periodic else setting.counts.parameters
        used = used.union(*[problem.spec.first_value(each).symbols for each in parameters])
        if used.union(wanted.symbols).isdisjoint(self.varied):
            return present
        own = power_in_r0(setting, problem.unknown, totals)
        if problem.target.quantity != "R0" or not own:
            return None
        change = wanted / number(Point(loose.values)(wanted))
        for name in (each for each in self.varied if each in used):
            power = power_in_r0(setting, name, totals)
            if not power or not loose.values[name]:
                return None
            change /= (symbol(name) / number(loose.values[name])) ** number(power)
        self.conditions.append(Inequality(self._reachable, change, strict=True))
        return present * change ** number(1 / own)

    @property
    def _reachable(self) -> str:
        return f"that {self.problem.target.names} can make {self.problem.target.text}"

    def _in_range(self, unknown: Expr) -> list[Inequality]:
        parameter = self.problem.spec.parameters[self.problem.unknown]
        slacks = [] if parameter.low is None else [unknown - number(parameter.low)]
        slacks += [] if parameter.high is None else [number(parameter.high) - unknown]
        return [Inequality(self._reachable, slack, strict=False) for slack in slacks]


def must_follow(spec: Spec, names: Sequence[str]) -> bool:
    """Whether a target is still to be met as these vary. To vary what it solves for is to give it up."""
    return spec.target is not None and not spec.target.is_released_by(names)


def with_target_as_formula(spec: Spec, names: Sequence[str], purpose: str) -> Spec:
    """The spec with an ordinary derived parameter, which meets the target as `names` vary. `purpose` needs that."""
    if not spec.target or not must_follow(spec, names):
        return spec
    following = Following(spec, names)
    if following.values is None:
        target = spec.target
        message = (
            f"{purpose} cannot keep {target.text} as {listed(names)} changes: {target.names} has no formula for that"
        )
        raise SpecError.of("E706", message, target.span, f"give {target.names} a value, or let it vary too")
    starts = {own: symbol(initial(name)) for name, own in zip(names, following.varied) if name != own}
    changes = [Override(name, substitute(value, starts)) for name, value in following.values.items()]
    conditions = [
        replace(each, slack=substitute(each.slack, starts), span=spec.target.span)
        for each in following.conditions
        if not each.slack.symbols.isdisjoint(following.varied)
    ]
    return replace(spec, target=None, assumptions=(*spec.assumptions, *conditions)).overridden(changes)


def with_general_formula(spec: Spec) -> Spec | None:
    """The spec with an ordinary derived parameter in place of its target, if one formula serves for all values."""
    assert spec.target
    problem = problem_of(spec, spec.target)
    exact = exact_solution(problem)
    if not exact or not is_general(problem, exact):
        return None
    values = problem.moved_values(exact.value)
    return replace(spec, target=None).overridden(Override(name, value) for name, value in values.items())


def for_export(spec: Spec) -> Spec:
    """For generated code, in which any parameter may be changed. With no formula, the description gives warning."""
    target, derived = spec.target, with_general_formula(spec)
    if derived or not target:
        return derived or spec
    warning = f"gives {target.text} at the default values only"
    parameters = dict(spec.parameters)
    for name in target.moved:
        own = parameters[name].description
        parameters[name] = replace(parameters[name], description=f"{own} ({warning})" if own else warning)
    return replace(spec, parameters=parameters, target=None)


def with_quantity_as_parameter(spec: Spec, quantities: Sequence[str], varied: Collection[str]) -> Spec:
    """With a parameter called R0, say, and the target of equalling it. It starts at the present value, if any."""
    quantity, model = quantities[0], Invasion(spec)
    duration, growth = float(spec.time.end - spec.time.start), early_growth(model)
    if quantity == "R0":
        present = model.r0 or 1.0
    elif quantity == "growth_rate":
        present = 1 / duration if growth.rate is None else growth.rate
    else:
        present = growth.doubling_time or duration
    span = next(iter(spec.compartments.values())).span
    low = None if quantity == "growth_rate" else Fraction(0)
    own = Parameter(quantity, number(Fraction(f"{present:.12g}")), "", span, None, low)
    aimed = spec.overridden(Override(each, symbol(each), None, each) for each in quantities)
    assert aimed.target
    target = replace(aimed.target, also_set=frozenset(varied))
    return replace(aimed, parameters={**aimed.parameters, quantity: own}, target=target)
