"""Holds each statement of an analysis against the oracle."""

import itertools
import random
import re
from collections import Counter

import pytest

import compartmc

from .generator import elsewhere, generate, with_r0
from .oracle import Oracle, same_state
from .report import Report
from .spelling import own_spelling, spec_text
from .theorems import MARGIN, counterexample, looks_true, premise_fails

OTHER_R0 = (0.9, 0.9, 0.9, 1.5, 4)
"""Where the statements about all parameters are tried. Just below 1 is where a backward bifurcation shows."""


class Referee:
    """Each `check_` method yields the contradictions that it finds, and counts in `tried` what it put to the test."""

    def __init__(self, seed, *, deep=False, epidemic=None):
        rng = random.Random(seed)
        self.epidemic, self.deep = epidemic or generate(seed), deep
        self.spelling = own_spelling(self.epidemic, rng)
        self.text = spec_text(self.epidemic, self.spelling)
        self.oracle = Oracle(self.epidemic)
        self.candidates = [elsewhere(self.epidemic, rng, target) for target in OTHER_R0]
        self.tried = Counter()

    def contradictions(self):
        self.analysis = compartmc.parse(self.text).analyze(deep=self.deep)
        self.json = self.analysis.to_dict()
        self.report = Report(self.epidemic, self.spelling, self.json)
        self.others = [Oracle(each) for each in self.candidates if self.report.covers(each)]
        checks = [getattr(self, name) for name in vars(Referee) if name.startswith("check_")]
        return [f"{check.__name__}: {found}" for check in checks for found in check()]

    def has(self, feature):
        return feature in self.epidemic.features

    def approximately(self, value):
        """To the oracle's accuracy, which is lower where it steps through a period."""
        return pytest.approx(value, rel=1e-3 if self.epidemic.period else 1e-5, abs=1e-9)

    def check_nothing_is_withheld(self):
        yield from self.json["withheld"]

    def check_assumptions(self):
        if not self.report.covers(self.epidemic):
            yield f"the spec's own values break {self.json['assumptions']}"

    def check_r0(self):
        value, right = self.json["r0"]["value"], self.oracle.r0
        if value is not None and right is not None:
            self.tried["periodic R0" if self.epidemic.period else "R0"] += 1
            if value != self.approximately(right):
                yield f"R0 = {value}, not {right}"

    def check_r0_formula(self):
        formula = self.json["r0"]["formula"]
        for oracle in [self.oracle, *self.others] if formula else []:
            value = self.report.evaluate(formula, oracle.epidemic)
            self.tried["R0 formula"] += oracle.r0 is not None
            if oracle.r0 is not None and value != self.approximately(oracle.r0):
                yield f"{formula} is {value}, not {oracle.r0}, at {oracle.epidemic.values}"

    def check_disease_free_state(self):
        reported, right = self.json["disease_free"], self.oracle.disease_free
        if not reported or right is None or self.epidemic.period:
            return
        self.tried["disease-free state"] += 1
        state = self.report.state(reported["value"])
        if state is None or not same_state(state, right):
            yield f"{reported['value']}, not {right}"
        elif self.has("constant treatment"):
            if reported["local"] == "unstable" and not self.has("two strains"):
                yield "unstable, though a few cases die out"
        elif not self.has("closed"):
            yield from self._wrong_stability(state, reported["local"])

    def check_disease_free_formula(self):
        formulas = (self.json["disease_free"] or {}).get("formula")
        for oracle in self.others if formulas and not self.epidemic.period else []:
            values = {name: self.report.evaluate(formula, oracle.epidemic) for name, formula in formulas.items()}
            state, right = self.report.state(values, oracle.epidemic), oracle.disease_free
            if state is None or not state.min() > -1e-9 or (right is not None and not same_state(state, right)):
                yield f"{formulas} is {values}, not {right}, at {oracle.epidemic.values}"

    def check_endemic_states(self):
        if self.epidemic.period:
            return
        listed = self.report.endemic
        for state, reported in zip(listed, self.json["endemic"]):
            self.tried["endemic state"] += 1
            if state is None or not self.oracle.is_equilibrium(state, 1e-6):
                yield f"{reported['value']} is not a feasible equilibrium"
                return
            yield from self._wrong_stability(state, reported["local"])
        if self.json["endemic_complete"]:
            self.tried["complete list"] += 1
            for state in self.oracle.endemic:
                if not any(same_state(state, other, 1e-4) for other in listed):
                    yield f"the complete list lacks {dict(zip(self.oracle.names, state))}"
            if len(listed) != 1 and self.report.verdict("endemic_unique", "at_these_values") == "proved":
                yield f"exactly one is proved, beside a complete list of {len(listed)}"

    def _wrong_stability(self, state, local):
        growth = self.oracle.growth(state)
        if (local == "stable" and growth > MARGIN) or (local == "unstable" and growth < -MARGIN):
            yield f"{state} is called {local}, but its leading eigenvalue is {growth}"

    def check_herd_immunity(self):
        r0, populations = self.oracle.r0, self.epidemic.populations
        if r0 is None or self.has("constant treatment"):
            return
        claims = [(self.json["herd_immunity"], populations)]
        for alone in self.json["type_reproduction"]:
            named = [each for each in populations if set(each.members) & set(alone["population"])]
            claims.append((alone["herd_immunity"], named))
            # Where infection only alternates between hosts and vectors, a generation of either is two of R0's.
            if self.has("vectors") and alone["value"] not in (None, self.approximately(r0**2)):
                yield f"the type reproduction number of {alone['population']} is {alone['value']}, not {r0**2}"
        for share, immunised in claims:
            if share is not None:
                self.tried["herd immunity"] += bool(r0 > 1)
                left = self.oracle.after_immunising(share, immunised)
                if not 0 <= share <= 1 or left != self.approximately(min(r0, 1)):
                    yield f"immunising {share} of {immunised} takes the number from {r0} to {left}"

    def check_direction(self):
        reported = self.json["bifurcation"]
        name, threshold = reported["parameter"], reported["threshold"]
        if name is None or threshold is None or self.has("constant treatment"):
            return
        critical = self.oracle.at({name: threshold})
        if critical.r0 is None:
            return
        if critical.r0 != self.approximately(1):
            yield f"R0 is {critical.r0} at the threshold {name} = {threshold}"
        elif reported["direction"]:
            yield from self._wrong_direction(critical, name, reported["direction"])

    def check_direction_elsewhere(self):
        reported = self.json["bifurcation"]
        name, condition = reported["parameter"], reported["backward_if_positive"]
        for oracle in self.others[:2] if name and (condition or reported["always_forward"]) else []:
            for threshold in oracle.thresholds(name):
                critical = oracle.epidemic.with_values({name: threshold})
                if self.report.covers(critical):
                    is_backward = condition and self.report.evaluate(condition, critical) > 0
                    yield from self._wrong_direction(Oracle(critical), name, "backward" if is_backward else "forward")

    def _wrong_direction(self, critical, name, direction):
        found = critical.direction(name)
        self.tried["direction"] += found is not None
        if found not in (None, direction):
            yield f"{found} in {name}, not {direction}, at {critical.values}"

    def check_final_size(self):
        reported = self.json["final_size"]
        if reported and self.oracle.final_size is not None:
            self.tried["final size"] += 1
            if reported["infections"] != pytest.approx(self.oracle.final_size, rel=1e-5, abs=1e-9):
                yield f"{reported['infections']} infections, not {self.oracle.final_size}"

    def check_proofs(self):
        for theorem in self.json["theorems"]:
            oracles = [self.oracle] if self.report.verdict(theorem, "at_these_values") == "proved" else []
            if self.report.verdict(theorem, "for_all_parameters") == "proved":
                oracles = [self.oracle, *self.others] if all(self.epidemic.values.values()) else oracles + self.others
            for oracle in oracles:
                self.tried["proof"] += 1
                reason = counterexample(theorem, oracle)
                if reason:
                    yield f"{theorem} is proved, but {reason} at {oracle.epidemic.values}"
                    break

    def check_refutations(self):
        for theorem, entry in self.json["theorems"].items():
            here, everywhere = (self.report.verdict(theorem, x) for x in ("at_these_values", "for_all_parameters"))
            if here == "refuted" and everywhere == "proved" and all(self.epidemic.values.values()):
                yield f"{theorem} is proved for all parameters, and refuted at these"
            if entry["verdict"] == "refuted":
                self.tried["refutation"] += 1
                yield from self._wrong_refutation(theorem, entry["certificate"])
            elif entry["counterexample"]:
                self.tried["refutation"] += 1
                yield from self._wrong_refutation(theorem, {"parameters": entry["counterexample"]})

    def check_conditions(self):
        """Each condition is tried at the other values, with its switches thrown and R0 put back on either side of 1."""
        for theorem, entry in self.json["theorems"].items():
            for condition, target in itertools.product(entry["conditions"], zip(self.candidates, OTHER_R0)):
                oracle = self._meeting(condition, *target)
                self.tried["condition"] += bool(oracle)
                reason = oracle and counterexample(theorem, oracle)
                if reason:
                    yield f"{theorem} is proved if {condition}, but {reason} at {oracle.epidemic.values}"

    def _meeting(self, condition, candidate, r0):
        """An oracle at values that meet the condition, or None. R0 is lowered until it is under a lower threshold."""
        fixed = {name: float(value) for name, value in re.findall(r"(\w+) == ([\d.]+)(?= and|$)", condition)}
        switched = candidate.with_values({name: fixed[name] for name in candidate.parameters if name in fixed})
        for target in (r0, 0.6, 0.3, 0.1):
            oracle = Oracle(with_r0(switched, target))
            if oracle.r0 is not None and self.report.covers(oracle.epidemic):
                parts = condition.split(" and ")
                if all(self.report.evaluate(part, oracle.epidemic, {"R0": oracle.r0}) is True for part in parts):
                    return oracle
        return None

    def _wrong_refutation(self, theorem, certificate):
        given = certificate.get("parameters", {})
        witness = self.epidemic.with_values({name: given[name] for name in self.epidemic.parameters if name in given})
        oracle, place = Oracle(witness), f"{theorem} is refuted at {witness.values}"
        in_range = all(
            each.value >= 0 and (each.value <= 1 or not each.is_share) for each in witness.parameters.values()
        )
        states = [self.report.state(state, witness) for state in certificate.get("states", [])]
        states = [state for state in states if state is not None]
        if not in_range or not self.report.covers(witness):
            yield f"{place}, outside the ranges or assumptions"
        elif oracle.r0 is not None and premise_fails(theorem, oracle.r0):
            yield f"{place}, where R0 = {oracle.r0}"
        elif not all(oracle.is_equilibrium(state, 1e-6) for state in states):
            yield f"{place} by {states}, which are not all equilibria"
        elif looks_true(theorem, oracle, states):
            yield f"{place}, where it holds"

    def check_bounds(self):
        """A region that attracts holds every equilibrium."""
        entry = self.json["theorems"]["boundedness"]
        others = self.others if entry["for_all_parameters"] == "proved" else []
        for oracle in [self.oracle, *others] if entry["verdict"] == "proved" and not self.epidemic.period else []:
            states = [state for state in (oracle.disease_free, *oracle.endemic) if state is not None]
            for bound, state in itertools.product(entry["certificate"].get("bounds", []), states):
                yield from self._passed_limits(bound, oracle.epidemic, dict(zip(oracle.names, state)))

    def _passed_limits(self, bound, epidemic, state):
        for name, total in bound["totals"].items():
            try:
                value, limit = (self.report.evaluate(x, epidemic, state) for x in (total, bound["limits"][name]))
            except NameError:  # a compartment that the analysis restored, under a name of its own
                continue
            self.tried["bound"] += 1
            if value > limit * (1 + 1e-3):
                yield f"{total} passes {bound['limits'][name]} at the equilibrium {state}, at {epidemic.values}"

    def check_region(self):
        for entry in self.json["region"]:
            self.tried["region"] += 1
            if not entry["inferred"] and not self.epidemic.region:
                yield f"{entry['inequality']} is given as declared, but the spec has no region"
                continue
            # An inferred region says that an eliminated compartment stays non-negative, as they all do here.
            is_invariant = entry["inferred"] or self.epidemic.region.is_invariant
            if ("refuted" if is_invariant else "proved") in (entry["for_all_parameters"], entry["at_these_values"]):
                yield str(entry)
