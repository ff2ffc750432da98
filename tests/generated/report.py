"""The JSON of an analysis, read in the terms of the generated model that it is about."""

import re
from dataclasses import dataclass

import numpy as np

from .record import Epidemic, value_of
from .spelling import Spelling, whole_state


@dataclass(frozen=True)
class Report:
    epidemic: Epidemic
    spelling: Spelling
    json: dict

    def evaluate(self, formula, epidemic, more=None):
        """At the values of `epidemic`; NaN where the formula has no real value."""
        starts = {self.spelling.name(x): value_of(start, epidemic.values) for x, start in epidemic.initial.items()}
        for population in epidemic.populations:
            starts[self.spelling.name(population.total)] = sum(
                starts[self.spelling.name(x)] for x in population.members
            )
        formula = re.sub(r"(\w+)\(0\)", lambda call: f"({starts[call[1]]})" if call[1] in starts else call[0], formula)
        try:
            value = value_of(formula, self.spelling.values(epidemic) | (more or {}))
        except (ValueError, ZeroDivisionError):
            return np.nan
        return np.nan if isinstance(value, complex) else value

    def covers(self, epidemic):
        """Whether these values meet the declared assumptions, and those that the analysis says that it made."""
        stated = [self.evaluate(each["inequality"], epidemic) for each in self.json["assumptions"]]
        declared = [value_of(inequality, epidemic.values) for inequality in epidemic.assumptions]
        notes = " ".join(note for note in self.json["notes"] if note.startswith("Formulas are for"))
        values = self.spelling.values(epidemic)
        at_zero = [values[name] == 0 for name in re.findall(r"(\w+) = 0\b(?!\.\d)", notes)]
        return all(holds is True for holds in [*stated, *declared, *at_zero])

    def state(self, reported, epidemic=None):
        """In the record's compartments; None if some are not given."""
        state = whole_state(epidemic or self.epidemic, self.spelling, reported or {})
        return None if state is None else np.array(state, float)

    @property
    def endemic(self):
        return [self.state(each["value"]) for each in self.json["endemic"]]

    def verdict(self, theorem, scope):
        """`scope` is "for_all_parameters" or "at_these_values"."""
        return self.json["theorems"][theorem][scope]
