"""One sensitivity analysis: choosing the parameters and their ranges, and calling the method."""

from __future__ import annotations

import secrets
from collections.abc import Mapping, Sequence

import numpy as np

from ...algebra.expression import symbol
from ...algebra.graphs import reachable
from ...analysis.study import Study
from ...diagnostics import SpecError, suggest
from ...model import Measure, Spec, initial
from ...simulation.execution import Execution
from ...simulation.grid import check_fits
from ..at_many_values import Outputs
from .indices import Indices
from .local import elasticities
from .prcc import prcc
from .samples import SPARE_SAMPLES
from .sobol import sobol

METHODS = ("local", "prcc", "sobol")
DEFAULT_SAMPLES = {"prcc": 1000, "sobol": 4096}
MAX_PARAMETERS = 200
_MANY_NAMES = 30
"""With more parameters than this, the elements of arrays are varied only if the user names them."""


def default_names(spec: Spec, measures: Sequence[Measure]) -> list[str]:
    """The parameters that the model or an output uses, and that are not computed from others."""
    uses = {**spec.resolved.uses, **{name: each.value.symbols for name, each in spec.definitions.items()}}
    roots = [
        *spec.expressions(),
        *(measure.value for measure in measures),
        *(symbol(initial(n)) for n in spec.compartments),
    ]
    used = reachable(uses, [name for root in roots for name in root.symbols])
    computed = {*spec.resolved.derived, *(spec.target.moved if spec.target else ())}
    names = [name for name in spec.parameters if name in used and name not in computed]
    if len(names) <= _MANY_NAMES:
        return names
    return [name for name in names if "[" not in name] or names


def default_range(spec: Spec, name: str, spread: float) -> tuple[float, float]:
    """The declared range if both its ends are finite; otherwise the value plus and minus `spread` of it."""
    parameter = spec.parameters.get(name)
    low, high = (parameter.low, parameter.high) if parameter else (0, None)
    if low is not None and high is not None:
        return float(low), float(high)
    key = _value_name(spec, name)
    spec.require([key], "sensitivity")
    value = float(spec.values[key])
    least = -np.inf if low is None else float(low)
    greatest = np.inf if high is None else float(high)
    return max(value - spread * abs(value), least), min(value + spread * abs(value), greatest)


def sensitivity(
    study: Study,
    method: str,
    measures: Sequence[Measure],
    given: Mapping[str, tuple[float, float] | None],
    samples: int | None,
    seed: int | None,
    spread: float,
    execution: Execution,
) -> Indices:
    """The indices of each measure. `given` has the names to vary, each with its range or None for the default.

    If it is empty, `default_names` are varied. With no seed, one is drawn and reported.
    """
    spec = study.spec
    _check_options(method, spread, seed)
    given = given or dict.fromkeys(default_names(spec, measures))
    ranges = {name: ends or default_range(spec, name, spread) for name, ends in given.items()}
    constant = [name for name, (low, high) in ranges.items() if low == high]
    notes = [f"Left out, since its value is 0 and it has no range: {name}." for name in constant]
    ranges = {name: (low, high) for name, (low, high) in ranges.items() if low < high}
    if not 0 < len(ranges) <= MAX_PARAMETERS:
        raise SpecError.of("E005", f"sensitivity needs from 1 to {MAX_PARAMETERS} parameters, not {len(ranges)}")
    outputs, texts = Outputs(study, list(ranges), measures, execution), [measure.text for measure in measures]
    if method == "local":
        spec.require([_value_name(spec, name) for name in ranges], "local sensitivity")
        return Indices(method, ranges, 0, None, dict(zip(texts, elasticities(outputs))), notes + outputs.notes)

    samples = DEFAULT_SAMPLES[method] if samples is None else samples
    _check_samples(samples, len(ranges), len(measures))
    seed = secrets.randbelow(10**9) if seed is None else seed
    low, high = np.array(list(ranges.values())).T
    sample = prcc if method == "prcc" else sobol
    sampled = sample(outputs, low, high, samples, np.random.default_rng(seed))
    if sampled.left_out:
        notes.append(
            f"{sampled.left_out:,} of the {sampled.count:,} samples are left out, as against the assumptions. "
            "These tie the parameters to each other, so the indices are a rougher guide than their intervals suggest."
        )
    undeclared = [name for name in ranges if not given[name] and not _has_finite_range(spec, name)]
    if undeclared:
        notes.append(f"{len(undeclared)} of the ranges are not declared, and are the value +/- {100 * spread:g}%.")
    return Indices(method, ranges, sampled.count, seed, dict(zip(texts, sampled.found)), notes + outputs.notes)


def _value_name(spec: Spec, name: str) -> str:
    """Where the spec keeps the value: to vary a compartment is to vary its initial value."""
    return name if name in spec.parameters else initial(name)


def _has_finite_range(spec: Spec, name: str) -> bool:
    parameter = spec.parameters.get(name)
    return parameter is not None and parameter.low is not None and parameter.high is not None


def _check_options(method: str, spread: float, seed: int | None) -> None:
    if method not in METHODS:
        remedy = suggest(method, METHODS, "use local, prcc or sobol")
        raise SpecError.of("E001", f"unknown method '{method}'", remedy=remedy)
    if not 0 < spread <= 100 or (seed is not None and seed < 0):
        raise SpecError.of("E001", "the spread must be positive, and the seed must not be negative")


def _check_samples(samples: int, parameters: int, outputs: int) -> None:
    fewest = parameters + SPARE_SAMPLES
    if not fewest <= samples <= 2**30:
        raise SpecError.of("E001", f"{parameters} parameters need at least {fewest} samples, and at most 2^30")
    check_fits(samples, 4 * parameters + (parameters + 2) * outputs, remedy="ask for fewer samples")
