"""The value and the formula of each quantity of the language."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

from ...algebra.calculus import derivative, substitute
from ...algebra.evaluation import Point, decimal
from ...algebra.expression import ONE, TIME, Expr, add, call, number, symbol
from ...compiler.coordinates.guards import for_few_cases
from ...diagnostics import ComputationError, listed
from ...model import Measure, Quantity, initial
from ...simulation.run_quantities import SIMULATED, simulated_value
from ..equilibria.balance import State
from ..equilibria.closed_forms import ClosedForm, same_state
from ..outbreak.early_growth import GROWTH_QUANTITIES, early_growth, growth_formula, required_growth
from ..study import Study


class Quantities:
    """The quantities of one study, such as R0 or endemic(I).

    Methods raise ComputationError where a quantity is not defined, and SpecError where it needs a missing value.
    """

    def __init__(self, study: Study) -> None:
        self.study, self.spec = study, study.spec

    def measure(self, measure: Measure) -> Fraction:
        """The value of an expression in quantities, such as one side of a claim."""
        known = {name: self.value(quantity) for name, quantity in measure.quantities.items()}
        return self._at(self.spec.expand(measure.value), known, measure.text)

    def _at(self, expr: Expr, known: State, what: str) -> Fraction:
        """The value at the spec's values and first time. A compartment that is not in `known` has its initial value."""
        start = {name: symbol(initial(name)) for name in expr.symbols & self.spec.compartments.keys() - known.keys()}
        expr = substitute(expr, start)
        self.spec.require(expr.symbols - known.keys() - {TIME.name}, what)
        value = Point({**self.spec.values, TIME.name: self.spec.time.start, **known}).get(expr)
        if value is None:
            raise ComputationError("E604", f"{what} has no real value here")
        return value

    def value(self, quantity: Quantity) -> Fraction:
        """`derivative` and `R_eff` are taken at the initial state."""
        study, kind, arguments = self.study, quantity.kind, quantity.arguments
        if kind in SIMULATED:
            return decimal(simulated_value(study.compiled.system, quantity))
        if kind == "incidence":
            raise ComputationError("E604", "incidence(...) has no single value: put it in peak(...) or value(...)")
        if kind == "derivative":
            return self._at(self._time_derivative(arguments[0]), {}, kind)
        if kind == "R_eff":
            if study.effective_r is None:
                raise ComputationError("E604", "the effective reproduction number is not defined at the initial state")
            return decimal(study.effective_r)
        if study.periodic and kind in ("endemic", "disease_free", "jacobian"):
            raise ComputationError("E604", f"{kind}(...) is not defined: a periodic model has no equilibria")
        if kind == "endemic":
            return self._at(self._in_states(arguments[0]), self._endemic_state(), kind)
        if kind in GROWTH_QUANTITIES:
            return decimal(required_growth(study, study.result(early_growth), kind))
        r0 = study.required_r0()
        if kind == "R0":
            return r0
        if kind == "herd_immunity":
            return self._herd_immunity()
        if kind == "elasticity":
            slope = study.elasticity(arguments[0].name).value
            if slope is None:
                raise ComputationError("E604", f"R0 has no elasticity in {arguments[0].name} at these values")
            return decimal(slope)
        self._require_values()
        return self._at(self._at_equilibrium(quantity), study.thresholds[0].state.whole(study.setting), kind)

    def _herd_immunity(self) -> Fraction:
        found = self.study.herd_immunity
        if found.exact is not None:
            return found.exact
        if found.share is None:
            self._require_values()
            raise ComputationError("E604", f"herd immunity is not defined: {found.reason}")
        return decimal(found.share)

    def _require_values(self) -> None:
        self.study.setting.require_values("an equilibrium")

    def _time_derivative(self, expr: Expr) -> Expr:
        whole, rates = self.spec.expand(expr), self.study.compiled.system.rhs
        return add(*[derivative(whole, name) * rate for name, rate in [*rates.items(), (TIME.name, ONE)]])

    def _in_states(self, expr: Expr) -> Expr:
        whole = self.study.setting.in_states(self.spec.expand(expr))
        counting = [name for name in self.study.setting.running_totals if name in whole.symbols]
        if counting:
            raise ComputationError("E604", f"{listed(counting)} is a running total, and has no equilibrium value")
        return whole

    def _at_equilibrium(self, quantity: Quantity) -> Expr:
        """The expression that `endemic`, `disease_free` or `jacobian` evaluates at its equilibrium."""
        if quantity.kind != "jacobian":
            return self._in_states(quantity.arguments[0])
        row, column = (argument.name for argument in quantity.arguments)
        setting, written = self.study.setting, self.study.compiled.system
        if setting.restored or setting.totals:
            rates = for_few_cases(written.substituted(setting.fixed), self.study.infected.names).system.rhs
        else:
            rates = written.rhs | setting.near_disease_free.rhs
        return setting.in_states(derivative(rates[row], column))

    def _endemic_state(self) -> State:
        self._require_values()
        states = self.study.endemic.found.states
        if len(states) != 1:
            raise _not_one(len(states), "at these values")
        return states[0]

    @cached_property
    def endemic_form(self) -> ClosedForm | None:
        """That of the one endemic state at the spec's values or, with none there, the one that can be feasible."""
        endemic = self.study.endemic
        if endemic.found.states:
            state, point = self._endemic_state(), self.study.setting.typical
            for form in endemic.forms:
                at_values = form.at(point)
                if at_values and same_state(state, at_values):
                    return form
            return None
        forms = endemic.feasible_forms
        if len(forms) > 1 or (not forms and endemic.branches == []):
            raise _not_one(len(forms), "in general")
        return next(iter(forms), None)

    def formula(self, quantity: Quantity) -> Expr | None:
        """In the parameters, and for `derivative` the compartments too."""
        kind, study = quantity.kind, self.study
        if kind in SIMULATED or kind in ("R_eff", "incidence") or (study.periodic and kind != "derivative"):
            return None
        if kind == "derivative":
            return self._time_derivative(quantity.arguments[0])
        if kind == "endemic":
            form = self.endemic_form
            return (
                substitute(self._at_equilibrium(quantity), {n: f.full for n, f in form.formulas.items()})
                if form
                else None
            )
        threshold = study.threshold
        if threshold is None:
            study.required_r0()  # raises the reason
        elif kind == "elasticity":
            return study.elasticity(quantity.arguments[0].name).formula
        elif kind == "herd_immunity":
            return study.herd_immunity.formula
        elif kind in GROWTH_QUANTITIES:
            rate = growth_formula(threshold)
            return call("log", number(2)) / rate if rate and kind == "doubling_time" else rate
        elif kind == "R0" and threshold.derived:
            return threshold.derived.formula.full
        elif kind in ("disease_free", "jacobian") and threshold.fill:
            return threshold.fill(self._at_equilibrium(quantity))
        return None


def _not_one(count: int, where: str) -> ComputationError:
    found = f"are {count} endemic equilibria" if count else "is no isolated endemic equilibrium"
    remedy = "choose values that give exactly one; 'compartmc analyze' lists them"
    return ComputationError("E605", f"endemic(...) needs one state, but there {found} {where}", remedy=remedy)
