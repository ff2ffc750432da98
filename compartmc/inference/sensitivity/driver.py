"""Which parameters an output is most sensitive to: locally, by rank correlation, and by shares of variance."""

from __future__ import annotations

import secrets
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...algebra.expression import symbol
from ...algebra.graphs import reachable
from ...analysis.study import Study
from ...compiler.numeric.functions import Array
from ...diagnostics import ComputationError, SpecError, suggest
from ...model import Measure, Spec, initial
from ...simulation.execution import Execution
from ...simulation.grid import check_fits
from ..at_many_values import Outputs
from ..formulas import Mask
from .indices import Estimate, Indices

METHODS = ("local", "prcc", "sobol")
DEFAULT_SAMPLES = {"prcc": 1000, "sobol": 4096}
MAX_PARAMETERS = 200
_STEP = 1e-4
_RESAMPLES = 200


@dataclass(frozen=True)
class _Sampled:
    found: list[dict[str, Estimate]]
    count: int
    left_out: int
    """The samples that are against a declared assumption."""


def default_names(spec: Spec, measures: Sequence[Measure]) -> list[str]:
    """The parameters that follow no other and that something uses. Arrays are left out where they are many."""
    uses = {**spec.resolved.uses, **{name: each.value.symbols for name, each in spec.definitions.items()}}
    roots = [
        *spec.expressions(),
        *(measure.value for measure in measures),
        *(symbol(initial(n)) for n in spec.compartments),
    ]
    used = reachable(uses, [name for root in roots for name in root.symbols])
    names = [name for name in spec.parameters if name in used and name not in spec.resolved.derived]
    return names if len(names) <= 30 else [name for name in names if "[" not in name] or names


def default_range(spec: Spec, name: str, spread: float) -> tuple[float, float]:
    """The declared range if both its ends are finite; otherwise the value plus and minus `spread` of it."""
    parameter = spec.parameters.get(name)
    low, high = (parameter.low, parameter.high) if parameter else (0, None)
    if low is not None and high is not None:
        return float(low), float(high)
    spec.require([key := name if parameter else initial(name)], "sensitivity")
    value = float(spec.values[key])
    ends = value - spread * abs(value), value + spread * abs(value)
    return max(ends[0], -np.inf if low is None else float(low)), min(ends[1], np.inf if high is None else float(high))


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
    spec = study.spec
    if method not in METHODS:
        raise SpecError.of(
            "E001", f"unknown method '{method}'", remedy=suggest(method, METHODS, "use local, prcc or sobol")
        )
    if not 0 < spread <= 100 or (seed is not None and seed < 0):
        raise SpecError.of("E001", "the spread must be positive, and the seed must not be negative")
    given = given or dict.fromkeys(default_names(spec, measures))
    ranges = {name: ends or default_range(spec, name, spread) for name, ends in given.items()}
    notes = [
        f"Left out, since its value is 0 and it has no range: {name}." for name, (a, b) in ranges.items() if a == b
    ]
    ranges = {name: (low, high) for name, (low, high) in ranges.items() if low < high}
    if not 0 < len(ranges) <= MAX_PARAMETERS:
        raise SpecError.of("E005", f"sensitivity needs from 1 to {MAX_PARAMETERS} parameters, not {len(ranges)}")
    outputs, texts = Outputs(study, list(ranges), measures, execution), [measure.text for measure in measures]
    if method == "local":
        spec.require([name if name in spec.parameters else initial(name) for name in ranges], "local sensitivity")
        return Indices(method, ranges, 0, None, dict(zip(texts, _local(outputs))), notes + outputs.notes)
    samples = DEFAULT_SAMPLES[method] if samples is None else samples
    if not len(ranges) + 10 <= samples <= 2**30:
        raise SpecError.of(
            "E001", f"{len(ranges)} parameters need at least {len(ranges) + 10} samples, and at most 2^30"
        )
    check_fits(samples, 4 * len(ranges) + (len(ranges) + 2) * len(measures), remedy="ask for fewer samples")
    seed = secrets.randbelow(10**9) if seed is None else seed
    low, high = np.array(list(ranges.values())).T
    sampled = (_prcc if method == "prcc" else _sobol)(outputs, low, high, samples, np.random.default_rng(seed))
    if sampled.left_out:
        notes.append(
            f"{sampled.left_out:,} of the {sampled.count:,} samples are left out, as against the assumptions. "
            "These tie the parameters to each other, so the indices are a rougher guide than their intervals suggest."
        )
    if spread_over := [
        n
        for n in ranges
        if not given[n] and (n not in spec.parameters or None in (spec.parameters[n].low, spec.parameters[n].high))
    ]:
        notes.append(f"{len(spread_over)} of the ranges are not declared, and are the value +/- {100 * spread:g}%.")
    return Indices(method, ranges, sampled.count, seed, dict(zip(texts, sampled.found)), notes + outputs.notes)


def _local(outputs: Outputs) -> list[dict[str, Estimate]]:
    """By central differences; one-sided at the end of a range or of an assumption."""
    known = [outputs.spec.parameters[name] for name in outputs.varied]
    base = np.array([float(outputs.spec.values[name]) for name in outputs.varied])
    ends = np.array(
        [[-np.inf if p.low is None else float(p.low), np.inf if p.high is None else float(p.high)] for p in known]
    )
    below, above = (np.clip(base + side * _STEP * np.abs(base), *ends.T) for side in (-1, 1))
    below, above = (np.where(outputs.admissible(base + np.diag(x - base)), x, base) for x in (below, above))
    outputs.broken.clear()
    values = outputs(np.vstack([base, base + np.diag(below - base), base + np.diag(above - base)]))
    with np.errstate(all="ignore"):
        slopes = (values[1 + len(base) :] - values[1 : 1 + len(base)]) * (base / (above - below))[:, None] / values[0]
    return [
        {"elasticity": Estimate(np.asarray(np.round(np.where(base == 0, 0, column), 7) + 0.0, dtype=float))}
        for column in slopes.T
    ]


def _within_assumptions(outputs: Outputs, kept: Mask) -> Mask:
    """The samples to keep, if they are enough."""
    if kept.sum() < len(outputs.varied) + 10:
        message = f"only {kept.sum()} of {len(kept):,} samples keep the assumption {' and '.join(outputs.broken)}"
        raise SpecError.of("E306", message, remedy="choose other ranges with --vary, or take more samples")
    return kept


def _usable(values: Array, text: str) -> Array:
    """Where an output is defined. It must be so almost everywhere, and must vary."""
    defined = np.isfinite(values).all(axis=0)
    if defined.mean() < 0.5 or not np.ptp(values[:, defined]) > 1e-12 * np.abs(values[:, defined]).max():
        problem = "is not defined at most samples" if defined.mean() < 0.5 else "is the same at every sample"
        raise ComputationError("E604", f"{text} {problem}", remedy="choose other ranges with --vary")
    return np.asarray(defined)


def _prcc(outputs: Outputs, low: Array, high: Array, samples: int, random: np.random.Generator) -> _Sampled:
    """On a Latin hypercube, with Fisher's interval (Marino et al. 2008)."""
    from scipy.stats import rankdata

    cube = np.column_stack([(random.permutation(samples) + random.random(samples)) / samples for _ in low])
    cube = cube[_within_assumptions(outputs, outputs.admissible(low + cube * (high - low)))]
    found = []
    for measure, column in zip(outputs.measures, outputs(low + cube * (high - low)).T):
        defined = _usable(column[None], measure.text)
        ranks = np.corrcoef(np.vstack([*(rankdata(x[defined]) for x in cube.T), rankdata(column[defined])]))
        precision = np.linalg.inv(ranks + 1e-12 * np.eye(len(ranks)))
        partial = np.clip(
            -precision[-1, :-1] / np.sqrt(precision[-1, -1] * precision.diagonal()[:-1]), -1 + 1e-15, 1 - 1e-15
        )
        half = 1.959964 / np.sqrt(max(defined.sum() - len(low) - 2, 1))
        found.append({"prcc": Estimate(partial, np.tanh(np.arctanh(partial) + np.array([[-half], [half]])))})
    return _Sampled(found, samples, samples - len(cube))


def _sobol(outputs: Outputs, low: Array, high: Array, samples: int, random: np.random.Generator) -> _Sampled:
    """Saltelli's (2010) first-order and Jansen's total estimator on a scrambled Sobol sequence, with a bootstrap."""
    from scipy.stats import qmc

    size, power = len(low), int(np.ceil(np.log2(samples)))
    points = qmc.Sobol(2 * size, seed=random).random_base2(power)
    points *= np.tile(high - low, 2)
    points += np.tile(low, 2)
    if outputs.spec.assumptions:
        kept = np.all([outputs.admissible(design) for design in _designs(points)], axis=0)
        points = points[_within_assumptions(outputs, kept)]
    runs = np.array([outputs(design) for design in _designs(points)])
    found = []
    for measure, values in zip(outputs.measures, np.moveaxis(runs, 2, 0)):
        values = values[:, _usable(values, measure.text)]
        values -= values[-2:].mean()
        mixed, (at_a, at_b) = values[:-2], values[-2:]
        terms = np.vstack([at_b * (mixed - at_a), (mixed - at_a) ** 2 / 2, (at_a**2 + at_b**2) / 2])
        count = terms.shape[1]
        sums = np.array(
            [terms @ np.bincount(random.integers(count, size=count), minlength=count) for _ in range(_RESAMPLES)]
        )
        shares, ends = (
            terms[:-1].sum(axis=1) / terms[-1].sum(),
            np.quantile(sums[:, :-1] / sums[:, -1:], [0.025, 0.975], axis=0),
        )
        found.append(
            {"first": Estimate(shares[:size], ends[:, :size]), "total": Estimate(shares[size:], ends[:, size:])}
        )
    return _Sampled(found, 2**power, 2**power - len(points))


def _designs(points: Array) -> Iterator[Array]:
    """With A and B the two halves of each point: A with each column in turn from B, then A, then B."""
    size = points.shape[1] // 2
    a, b = points[:, :size], points[:, size:]
    yield from (np.where(np.arange(size) == k, b, a) for k in range(size))
    yield from (a, b)
