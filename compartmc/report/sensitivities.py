"""Sensitivity indices as a table, JSON and tornado plots."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..document.text_layout import paragraphs, plain, table
from ..drawing.matplotlib_style import COLOURS, literal, styled
from ..formats.output import csv_line
from ..inference.sensitivity.indices import Estimate, Indices
from ..model import Spec
from .json_values import SCHEMA, finite, nested
from .times import value_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TITLES = {"local": "Elasticities", "prcc": "Partial rank correlations", "sobol": "Sobol indices"}
_KINDS = {"elasticity": "elasticity", "prcc": "PRCC", "first": "first order", "total": "total"}
_MOST_BARS = 30


def _ranked(kinds: Mapping[str, Estimate]) -> list[int]:
    """The places of the parameters, largest in size first, by the last kind of index (for Sobol's, the total)."""
    return list(np.argsort(-np.abs(np.nan_to_num(list(kinds.values())[-1].values)), kind="stable"))


def sensitivity_text(spec: Spec, result: Indices) -> str:
    sampled = f" ({result.samples:,} samples, seed {result.seed})" if result.samples else ""
    blocks = [
        [f"{_TITLES[result.method]} of {plain(output)}{sampled}", *table(_rows(spec, result, kinds))]
        for output, kinds in result.found.items()
    ]
    return paragraphs(*blocks, result.notes)


def _rows(spec: Spec, result: Indices, kinds: Mapping[str, Estimate]) -> list[list[str]]:
    """The table of one output. Indices from sampling have intervals, and the range that was sampled."""
    header = [""]
    for kind in kinds:
        header += [_KINDS[kind], "95% interval"] if result.samples else [_KINDS[kind]]
    if result.samples:
        header.append("range")
    rows, names = [header], list(result.ranges)
    for k in _ranked(kinds):
        row = [names[k]]
        for estimate in kinds.values():
            row += _cells(estimate, k)
        if result.samples:
            row.append(" to ".join(value_text(spec, names[k], end, 4) for end in result.ranges[names[k]]))
        rows.append(row)
    return rows


def _cells(estimate: Estimate, k: int) -> list[str]:
    """One parameter's index, and its interval if it has one. Adding 0.0 turns a rounded -0.0 into 0.0."""
    value = estimate.values[k]
    cells = [f"{round(value, 4) + 0.0:.4f}" if np.isfinite(value) else "-"]
    if estimate.interval is not None:
        low, high = estimate.interval[:, k].round(3) + 0.0
        cells.append(f"{low:.3f} to {high:.3f}")
    return cells


def sensitivity_json(result: Indices) -> dict[str, Any]:
    def entry(estimate: Estimate, k: int) -> dict[str, Any]:
        return {
            "value": finite(estimate.values[k]),
            "interval": None if estimate.interval is None else nested(estimate.interval[:, k]),
        }

    return {
        "schema": SCHEMA,
        "method": result.method,
        "samples": result.samples or None,
        "seed": result.seed,
        "ranges": {name: list(ends) for name, ends in result.ranges.items()} if result.samples else None,
        "outputs": {
            output: {
                name: {kind: entry(each, k) for kind, each in kinds.items()} for k, name in enumerate(result.ranges)
            }
            for output, kinds in result.found.items()
        },
        "notes": result.notes,
    }


def sensitivity_csv(result: Indices) -> Iterator[str]:
    yield csv_line(["output", "parameter", "index", "value", "low", "high"])
    for output, kinds in result.found.items():
        for k, name in enumerate(result.ranges):
            for kind, each in kinds.items():
                ends = [np.nan] * 2 if each.interval is None else each.interval[:, k].tolist()
                yield csv_line([output, name, kind, float(each.values[k]), *ends])


def tornado(spec: Spec, result: Indices) -> Figure:
    """For each output, a bar for each parameter with the longest at the top."""
    names, count = list(result.ranges), min(len(result.ranges), _MOST_BARS)
    with styled(2.5 + 4.5 * len(result.found), 1.6 + 0.33 * count) as plot:
        for axes, (output, kinds) in zip(plot.subplots(1, len(result.found), squeeze=False)[0], result.found.items()):
            order, height = _ranked(kinds)[:count], 0.8 / len(kinds)
            for j, (kind, each) in enumerate(kinds.items()):
                values = each.values[order]
                colours = COLOURS[2 * j] if len(kinds) > 1 else [COLOURS[int(value < 0)] for value in values]
                spread = None if each.interval is None else np.abs(each.interval[:, order] - values)
                places = np.arange(count) + (j - (len(kinds) - 1) / 2) * height
                axes.barh(places, values, height, xerr=spread, color=colours, label=_KINDS[kind], error_kw={"lw": 1})
            axes.set_yticks(range(count), [literal(names[k]) for k in order])
            axes.invert_yaxis()
            axes.axvline(0, color="#444444", linewidth=0.8)
            axes.grid(axis="y", visible=False)
            axes.set_xlabel(f"{_TITLES[result.method]} of {literal(output, 40)}")
            if len(kinds) > 1:
                axes.legend(loc="lower right")
        plot.suptitle(literal(spec.title))
    return plot
