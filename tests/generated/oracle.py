"""What is true of a model at given values, by NumPy and SciPy alone.

A search here can miss, but what it returns has been confirmed. Where it cannot tell, it returns None.
"""

import re
import warnings
from functools import cache, cached_property

import numpy as np
from scipy.integrate import ODEintWarning, odeint
from scipy.linalg import expm, orth
from scipy.optimize import brentq, fsolve

from .record import FUNCTIONS, python, value_of

STEP = 1e-40
"""Of a complex-step derivative. NumPy orders 0 + ih above 0, so a guard at zero gives its limit from above."""
ARRAY_FUNCTIONS = FUNCTIONS | {"where": np.where, "min": np.minimum, "max": np.maximum}
LONG = 3000.0
"""Many times the slowest time scale of a generated model."""


@cache
def _code(compartments, flows, populations, for_arrays):
    """Defines rates(state, t, immune), where `immune` adds people to each total who take no other part."""
    lines = ["def rates(state, t, immune):", f"{', '.join(compartments)}, = state"]
    lines += [f"{each.total} = {' + '.join(each.members)} + immune[{k}]" for k, each in enumerate(populations)]
    rates = ", ".join(flow.rate for flow in flows)
    if not for_arrays:
        rates = re.sub(r"(\w+)\^", r"abs(\1)^", rates)  # a solver may step just below zero
    return compile("\n    ".join([*lines, f"return [{python(rates)}]"]), "<rates>", "exec")


def _defined(epidemic, values, for_arrays):
    names = (ARRAY_FUNCTIONS if for_arrays else FUNCTIONS) | values
    exec(_code(tuple(epidemic.compartments), epidemic.flows, epidemic.populations, for_arrays), names)
    return names["rates"]


def spectral_radius(matrix):
    return abs(np.linalg.eigvals(matrix)).max()


def same_state(one, other, tolerance=1e-5):
    return np.allclose(one, other, rtol=tolerance, atol=tolerance * 1e-2)


class Oracle:
    def __init__(self, epidemic, values=None):
        self.epidemic, self.names = epidemic, epidemic.compartments
        self.values = epidemic.values | (values or {})
        self.in_proportions = "growing" in epidemic.features
        self.is_infected = np.isin(self.names, epidemic.infected)
        self._change = np.array(
            [[(f.target == x) - (f.source == x) for f in epidemic.flows] for x in self.names], float
        )
        self._gain = np.array([[f.is_infection and f.target == x for f in epidemic.flows] for x in self.names], float)
        self._rates = _defined(epidemic, self.values, for_arrays=False)
        self._array_rates = _defined(epidemic, self.values, for_arrays=True)
        self._nobody = [0.0] * len(epidemic.populations)
        self.initial = np.array([value_of(start, self.values) for start in epidemic.initial.values()], float)

    def at(self, values):
        return Oracle(self.epidemic, self.values | values)

    def members(self, population):
        return np.isin(self.names, population.members)

    # The equations

    def flows(self, state, t=0.0):
        try:
            return self._rates(state.tolist(), t, self._nobody)
        except (ZeroDivisionError, OverflowError):
            return [np.nan] * len(self.epidemic.flows)

    def derivative(self, state, t=0.0):
        """In proportions, x' = f(x) - x sum f(x) / sum x, since f is homogeneous of degree one."""
        change = self._change @ self.flows(state, t)
        return change - state * change.sum() / state.sum() if self.in_proportions else change

    def _linearised(self, state, t=0.0, immune=None):
        """The Jacobians of the whole right side and of the new infections."""
        stepped = state[:, None] + 1j * STEP * np.eye(len(state))
        with np.errstate(all="ignore"):
            flows = np.array(np.broadcast_arrays(*self._array_rates(stepped, t, immune or self._nobody)))
            change = self._change @ flows
        if self.in_proportions:
            change = change - stepped * change.sum(axis=0) / stepped.sum(axis=0)
        return change.imag / STEP, (self._gain @ flows).imag / STEP

    @cached_property
    def _constant_totals(self):
        """The members of each population whose total never changes, with that total."""
        if self.in_proportions:
            return [(np.ones(len(self.names), bool), 1.0)]
        constant = [each for each in self.epidemic.populations if each.size]
        return [(self.members(each), value_of(each.size, self.values)) for each in constant]

    @cached_property
    def _directions(self):
        """An orthonormal basis of the directions that keep those totals."""
        across = sum(np.outer(members, members) / members.sum() for members, _ in self._constant_totals)
        return orth(np.eye(len(self.names)) - across, rcond=1e-9)

    def feasible(self, state):
        """Scaled to the model's constant totals."""
        state = np.array(state, float)
        for members, total in self._constant_totals:
            state[members] *= total / state[members].sum()
        return state

    def starts(self, count, low=-2.0, high=1.3):
        exponents = np.random.default_rng(0).uniform(low, high, (count, len(self.names)))
        return [self.feasible(10**each) for each in exponents]

    def growth(self, state):
        """The largest real part of an eigenvalue, conserved directions aside; NaN where there is no Jacobian."""
        jacobian = self._directions.T @ self._linearised(state)[0] @ self._directions
        return np.linalg.eigvals(jacobian).real.max() if np.isfinite(jacobian).all() else np.nan

    # Runs

    def run(self, start, times, derivative=None, rtol=1e-9):
        """None if the solver gives up."""
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", ODEintWarning)
            try:
                states = odeint(derivative or self.derivative, start, times, rtol=rtol, atol=1e-15, mxstep=4000)
            except ODEintWarning:
                return None
        return states if np.isfinite(states).all() else None

    @cached_property
    def late_runs(self):
        """The second half of some long runs from positive starts. A run would slide along a jump in a rate."""
        if "constant treatment" in self.epidemic.features:
            return []
        times = np.linspace(0, LONG, 401)
        runs = [self.run(start, times, rtol=1e-7) for start in [*self.starts(2), *self.starts(1, -3, -2)]]
        return [run[200:] for run in runs if run is not None and run.min() > -1e-9]

    @cached_property
    def final_size(self):
        """All new infections from the initial state on, if the epidemic ends."""

        # A strain that never arrives is held at zero, where the solver's rounding would seed it.
        filled = self.initial > 0
        for _ in self.initial:
            filled |= self.derivative(np.where(filled, np.maximum(self.initial, 1e-3), 0)) > 0

        def counting(state, t):
            present = state[:-1] * filled
            return np.append(self.derivative(present, t), (self._gain @ self.flows(present, t)).sum())

        run = self.run(np.append(self.initial, 0), np.linspace(0, LONG, 30), counting)
        if run is None or run[15:, :-1][:, self.is_infected].max() > 1e-10:
            return None
        return run[-1, -1]

    # Equilibria

    def is_equilibrium(self, state, tolerance=1e-9):
        """Whether what enters each compartment leaves it, to a share of all that passes through."""
        passing = abs(self._change) @ np.abs(self.flows(state)) + abs(state) * 1e-3 + 1e-7
        balanced = (abs(self.derivative(state)) <= tolerance * passing).all()
        keeps_totals = all(abs(state[members].sum() / total - 1) < 1e-7 for members, total in self._constant_totals)
        return balanced and keeps_totals and state.min() > -1e-10

    def _root(self, start):
        def reduced(shift):
            return self._directions.T @ self.derivative(start + self._directions @ shift)

        with np.errstate(all="ignore"):
            shift = fsolve(reduced, np.zeros(self._directions.shape[1]), xtol=1e-13, full_output=True)[0]
            state = start + self._directions @ shift
            state[abs(state) < 1e-12] = 0
            return state if self.is_equilibrium(state) else None

    def endemic_from(self, starts):
        found = []
        for state in map(self._root, starts):
            is_endemic = state is not None and state[self.is_infected].sum() > 1e-6
            if is_endemic and not any(same_state(state, other, 1e-4) for other in found):
                found.append(state)
        return found

    @cached_property
    def endemic(self):
        return self.endemic_from([*(run.mean(axis=0) for run in self.late_runs), *self.starts(16)])

    def _without_infection(self, state, t):
        return np.where(self.is_infected, 0, self.derivative(np.where(self.is_infected, 0, state), t))

    @cached_property
    def _crowded(self):
        """No infection, everyone susceptible, and more of them than any Allee threshold."""
        first_members = [each.members[0] for each in self.epidemic.populations]
        return self.feasible(100.0 * np.isin(self.names, first_members))

    @cached_property
    def disease_free(self):
        """Where a large population settles without infection; None if it empties or does not settle."""
        run = self.run(self._crowded, np.linspace(0, LONG, 5), self._without_infection)
        if run is None or not self.is_equilibrium(run[-1], 1e-7):
            return None
        return run[-1] if self._is_populated(run[-1]) else None

    def _is_populated(self, state):
        return all(state[self.members(each)].sum() > 1e-4 for each in self.epidemic.populations)

    # Thresholds

    def _next_generation(self, state, t=0.0, immune=None):
        """F and V of van den Driessche and Watmough (2002)."""
        block = np.ix_(self.is_infected, self.is_infected)
        jacobian, gains = self._linearised(state, t, immune)
        return gains[block], gains[block] - jacobian[block]

    @cached_property
    def _orbit(self):
        """Times and disease-free states, at the midpoints of equal steps through a period; or None."""
        period, steps = self.epidemic.period, 200
        if not period:
            return None if self.disease_free is None else [(0.0, self.disease_free)]
        times = period * (100 + (np.arange(steps) + 0.5) / steps)
        run = self.run(self._crowded, [*(period * np.arange(100)), *times], self._without_infection)
        if run is None or not same_state(run[98], run[99], 1e-6) or not self._is_populated(run[-1]):
            return None
        return list(zip(times, run[100:]))

    @cached_property
    def r0(self):
        return self.after_immunising(0.0, [])

    def after_immunising(self, share, populations):
        """The reproduction number once a share of the susceptible of these populations cannot be infected."""
        if self._orbit is None:
            return None
        susceptible = np.isin(self.names, [flow.source for flow in self.epidemic.flows if flow.is_infection])
        chosen = [susceptible & self.members(each) & (each in populations) for each in self.epidemic.populations]
        left = 1 - share * np.any(chosen, axis=0)
        F, V = [], []
        for t, state in self._orbit:
            immune = [share * state[each].sum() for each in chosen]
            F.append(self._next_generation(state * left, t, immune)[0])
            V.append(self._next_generation(state, t)[1])
        F, V = np.array(F), np.array(V)
        averaged = spectral_radius(F.mean(axis=0) @ np.linalg.inv(V.mean(axis=0)))
        if not self.epidemic.period or averaged < 1e-9:
            return averaged
        return brentq(self._floquet_exponent, averaged / 4, averaged * 4, args=(F, V), rtol=1e-6)

    def _floquet_exponent(self, divisor, F, V):
        """Of y' = (F / divisor - V) y, by the midpoint rule. It is 0 at the periodic R0 (Wang and Zhao 2008)."""
        monodromy = np.eye(len(F[0]))
        for factor in expm((F / divisor - V) * self.epidemic.period / len(F)):
            monodromy = factor @ monodromy
        return np.log(spectral_radius(monodromy))

    def thresholds(self, name):
        """The values of a parameter at which R0 = 1, as far as a coarse grid shows them."""
        parameter = self.epidemic.parameters[name]
        if parameter.is_share:
            grid = np.linspace(0.001, 0.999, 7)
        else:
            grid = (self.values[name] or 1.0) * 10.0 ** np.arange(-2, 3)

        def excess(value):
            r0 = self.at({name: float(value)}).r0
            return np.nan if r0 is None else r0 - 1

        excesses = [excess(value) for value in grid]
        crossings = [k for k in range(len(grid) - 1) if excesses[k] * excesses[k + 1] < 0]
        return [brentq(excess, grid[k], grid[k + 1], rtol=1e-10) for k in crossings]

    def direction(self, name):
        """With R0 = 1 here: the side of 1 on which small endemic states lie, as this parameter moves."""
        slopes = [self._branch_slope(name, size) for size in (1e-4, 1e-5)]
        if None in slopes or abs(slopes[1]) < 1e-2 or abs(slopes[0] / slopes[1] - 1) > 0.2:
            return None
        return "forward" if slopes[1] > 0 else "backward"

    def _branch_slope(self, name, size):
        """(R0 - 1) / size, at the value of the parameter that gives an equilibrium with `size` infected."""
        F, V = self._next_generation(self.disease_free)
        eigenvalues, vectors = np.linalg.eig(F - V)
        cases = abs(vectors[:, eigenvalues.real.argmax()])
        start = self.disease_free.copy()
        start[self.is_infected] = size * cases / cases.sum()
        start = self.feasible(start)

        def unpacked(unknowns):
            moved = self.at({name: float(self.values[name] * unknowns[-1])})
            return moved, moved.feasible(start + self._directions @ (unknowns[:-1] - 1))

        def residual(unknowns):
            moved, state = unpacked(unknowns)
            scaled = moved.derivative(state) / size
            return np.append(self._directions.T @ scaled, state[self.is_infected].sum() / size - 1)

        unknowns = fsolve(residual, np.ones(self._directions.shape[1] + 1), xtol=1e-13, full_output=True)[0]
        moved, state = unpacked(unknowns)
        if not moved.is_equilibrium(state) or abs(residual(unknowns)).max() > 1e-6 or moved.r0 is None:
            return None
        return (moved.r0 - 1) / size

    def falls_when_empty(self):
        """Whether some compartment's derivative is negative at a feasible state where it is zero."""
        for k in range(len(self.names)):
            for start in [*self.starts(6, -3, 3), *self.starts(2, -6, -5)]:
                start[k] = 0
                if self.derivative(self.feasible(start))[k] < -1e-9:
                    return True
        return False
