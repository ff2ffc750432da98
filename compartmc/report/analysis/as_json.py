"""The analysis as strict JSON."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ...algebra.expression import Expr
from ...algebra.tidy import Formula
from ...analysis.claims.checking import Verdict
from ...analysis.equilibria.balance import Equilibrium
from ...analysis.notes import notes
from ...analysis.reproduction.threshold import Threshold
from ...analysis.setting import Setting
from ...analysis.study import Study
from ...compiler.conservation import weighted_total
from ...compiler.infection.infected import new_infections
from ...diagnostics import Diagnostic
from ..json_values import SCHEMA, finite, formula
from ..theorems.direction import direction_json
from ..theorems.statements import theorems_json
from .claims import claim_json
from .herd_immunity import herd_immunity_json


def analysis_json(study: Study, verdicts: Iterable[Verdict], diagnostics: Iterable[Diagnostic]) -> dict[str, Any]:
    spec, setting, threshold = study.spec, study.setting, study.threshold
    system = setting.system if setting.proportions else study.compiled.system
    general = threshold.general if threshold else None
    states = [
        _equilibrium(setting, state) | {"r0": _r0(own), "jacobian": _matrix(study.jacobian_at(own))}
        for state, own in zip(study.disease_free, study.thresholds)
    ]
    r0, size, periodic = study.r0, study.final_size, study.periodic
    return {
        "schema": SCHEMA,
        "title": spec.title,
        "time_unit": spec.time.unit,
        "compartments": list(spec.compartments),
        "infected": list(setting.infected),
        "infected_inferred": study.infected.inferred,
        "parameters": {name: finite(spec.values.get(name)) for name in spec.parameters},
        "coordinates": setting.coordinates,
        "equations": {name: formula(rate) for name, rate in system.rhs.items()} if setting.symbolic else None,
        "jacobian": _matrix(system.jacobian if setting.symbolic else None),
        "F": _matrix(threshold.at_state(general[0]) if threshold and general else None),
        "V": _matrix(threshold.at_state(general[1]) if threshold and general else None),
        "conserved": [
            {"sum": formula(weighted_total(law)), "value": finite(setting.known.get(setting.total(law)))}
            for law in setting.laws
            if setting.restored.keys().isdisjoint(law)
        ],
        "restored": {name: formula(meaning) for name, meaning in setting.restored.items()},
        "totals": {name: formula(members) for name, members in setting.totals.items()},
        "assumptions": [{"inequality": each.text, "inferred": each.span is None} for each in setting.assumptions],
        "new_infections": [
            {"flow": flow.arrow, "rate": formula(flow.rate)}
            for flow in new_infections(study.analysed, setting.infected)
        ]
        if setting.symbolic
        else None,
        "r0": _r0(threshold)
        | {"value": finite(r0), "undefined": study.no_threshold, "averaged": periodic and periodic.averaged},
        "periodic": periodic
        and {
            "period": periodic.period,
            "disease_free": {
                name: dict(zip(("least", "mean", "greatest"), x)) for name, x in periodic.disease_free.items()
            },
        },
        "frozen_at": None if setting.autonomous or periodic else float(spec.time.start),
        "groups": {name: list(members) for name, members in spec.groups.items()},
        **herd_immunity_json(study),
        "effective_r": finite(study.effective_r),
        "final_size": size and {"infections": size.infections, "attack_rate": size.attack_rate, "state": size.state},
        "elasticities": {
            n: {"formula": formula(e.formula), "value": finite(e.value)} for n, e in study.elasticities.items()
        },
        "disease_free": states[0] if states else None,
        "disease_free_states": states,
        "endemic": [_equilibrium(setting, state) for state in study.endemic.equilibria],
        "endemic_complete": study.endemic.found.complete,
        "characteristic": [
            {
                "compartments": list(f.compartments),
                "coefficients": f.coefficients and [formula(a.full) for a in f.coefficients],
            }
            for f in study.characteristic
        ],
        "bifurcation": direction_json(study),
        **theorems_json(study),
        "claims": [claim_json(verdict) for verdict in verdicts],
        "withheld": [
            {"subject": doubt.subject, "name": doubt.name, "index": doubt.index, "reason": doubt.message}
            for doubt in study.doubts
        ],
        "notes": notes(study),
        "diagnostics": [diagnostic.to_dict() for diagnostic in diagnostics],
    }


def _matrix(matrix: list[list[Expr]] | None) -> list[list[str | None]] | None:
    return None if matrix is None else [[formula(entry) for entry in row] for row in matrix]


def _shorthands(formulas: Iterable[Formula]) -> dict[str, str | None]:
    return {name: formula(value) for each in formulas for name, value in each.shorthands}


def _r0(threshold: Threshold | None) -> dict[str, Any]:
    derived = threshold.derived if threshold else None
    routes = [
        {"through": name, "formula": formula(term.full), "value": finite(threshold.setting.known.get(term.full))}
        for name, term in (derived.routes if derived else ())
        if threshold
    ]
    return {
        "formula": formula(derived.formula.full if derived else None),
        "value": finite(threshold.value if threshold else None),
        "short": formula(derived.formula.short if derived else None),
        "shorthands": _shorthands([derived.formula] if derived else []),
        "routes": routes,
        "few_cases_die_out": threshold.vanishing if threshold else None,
        "scaling": formula(threshold.scaling if threshold else None),
    }


def _equilibrium(setting: Setting, state: Equilibrium) -> dict[str, Any]:
    formulas = state.formulas and setting.formulas_as_written(state.formulas)
    values = state.values and setting.as_written(state.values)
    return {
        "formula": formulas and {name: formula(each.full) for name, each in formulas.items()},
        "value": values and {name: finite(value) for name, value in values.items()},
        "eigenvalues": [[finite(value.real), finite(value.imag)] for value in state.eigenvalues]
        if state.local and (state.eigenvalues or len(setting.laws) == len(setting.states))
        else None,
        "local": state.local,
        "short": formulas and {name: formula(each.short) for name, each in formulas.items()},
        "shorthands": _shorthands(formulas.values() if formulas else []),
    }
