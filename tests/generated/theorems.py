"""Evidence for and against each theorem, at one set of values.

`counterexample` speaks only when a theorem is surely false there. `looks_true` is held against a refutation, whose own
states the oracle tries first, so that a root that its search would miss raises no alarm.
"""

import numpy as np

from .oracle import same_state

MARGIN = 1e-5
"""An eigenvalue's real part, or R0 - 1, counts only beyond this."""
NEEDS_R0_BELOW_1 = ("disease_free_global",)
NEEDS_R0_ABOVE_1 = ("endemic_unique", "endemic_local", "endemic_global", "persistence")


def premise_fails(theorem, r0):
    below, above = r0 < 1 - MARGIN, r0 > 1 + MARGIN
    return (theorem in NEEDS_R0_BELOW_1 and above) or (theorem in NEEDS_R0_ABOVE_1 and below)


def counterexample(theorem, oracle):
    """Why the theorem is false at the oracle's values, or None."""
    if theorem in (*NEEDS_R0_BELOW_1, *NEEDS_R0_ABOVE_1, "disease_free_local"):
        is_clear = oracle.r0 is not None and abs(oracle.r0 - 1) > 0.02
        if not is_clear or premise_fails(theorem, oracle.r0) or oracle.epidemic.period:
            return None
    return _COUNTEREXAMPLES[theorem](oracle) if theorem in _COUNTEREXAMPLES else None


def looks_true(theorem, oracle, states):
    """Whether the oracle finds nothing wrong with the theorem, even starting from the states of its refutation."""
    if theorem == "positivity":
        return not oracle.falls_when_empty()
    if theorem not in (*NEEDS_R0_BELOW_1, *NEEDS_R0_ABOVE_1) or len(oracle.late_runs) < 3:
        return False
    endemic = oracle.endemic_from([*states, *oracle.endemic])
    if theorem == "disease_free_global":
        return not endemic and all(_infected(oracle, run).max() < 1e-12 for run in oracle.late_runs)
    if theorem == "endemic_unique":
        return len(endemic) == 1
    if theorem == "endemic_local":
        return all(oracle.growth(state) < -MARGIN for state in endemic)
    # Below an Allee threshold a population dies out, though the oracle's starts may all lie above it.
    if len(endemic) != 1 or "Allee" in oracle.epidemic.features:
        return False
    return all(same_state(run[-1], endemic[0]) for run in oracle.late_runs)


def _infected(oracle, run):
    return run[:, oracle.is_infected].sum(axis=1)


def _keeps_cycling(oracle, run):
    earlier, later = (np.ptp(half) for half in np.array_split(_infected(oracle, run), 2))
    turns = np.count_nonzero(np.diff(np.sign(np.diff(_infected(oracle, run)))))
    return later > 1e-2 and later > 0.99 * earlier and turns > 10


def _goes_negative(oracle):
    return "an empty compartment falls" if oracle.falls_when_empty() else None


def _escapes(oracle):
    return "a run grows without bound" if any(run.max() > 1e12 for run in oracle.late_runs) else None


def _wrong_side(oracle):
    if "closed" in oracle.epidemic.features:
        return None
    if "constant treatment" in oracle.epidemic.features:
        is_only_strain = "two strains" not in oracle.epidemic.features
        return "a few cases die out, though R0 > 1" if is_only_strain and oracle.r0 > 1 else None
    growth = oracle.growth(oracle.disease_free)
    is_wrong = growth < -MARGIN if oracle.r0 > 1 else growth > MARGIN
    return f"R0 = {oracle.r0}, but the leading eigenvalue is {growth}" if is_wrong else None


def _stays(oracle):
    if oracle.endemic:
        return f"{oracle.endemic[0]} is an endemic equilibrium"
    return "infection cycles" if any(_keeps_cycling(oracle, run) for run in oracle.late_runs) else None


def _not_one(oracle):
    if "closed" in oracle.epidemic.features:
        return "a closed epidemic has no endemic equilibrium"
    return f"there are several: {oracle.endemic}" if len(oracle.endemic) > 1 else None


def _unstable(oracle):
    unstable = [state for state in oracle.endemic if oracle.growth(state) > MARGIN]
    return f"{unstable[0]} is unstable" if unstable else None


def _dies_out(oracle):
    """A solver can lose a few cases in a trough, so the run must end where they could not grow again."""
    for run in oracle.late_runs:
        if _infected(oracle, run).max() < 1e-13 and oracle.growth(run[-1]) < -MARGIN:
            return "infection dies out from a positive start"
    return None


def _does_not_attract(oracle):
    holding = [state for state in oracle.endemic if state.min() > 1e-6 or oracle.growth(state) < -MARGIN]
    if len(holding) > 1:
        return f"positive starts stay at or near each of {holding}"
    if holding and oracle.growth(holding[0]) > MARGIN:
        return f"{holding[0]} is unstable"
    return "infection cycles" if any(_keeps_cycling(oracle, run) for run in oracle.late_runs) else _dies_out(oracle)


_COUNTEREXAMPLES = {
    "well_posed": _escapes,
    "positivity": _goes_negative,
    "boundedness": _escapes,
    "disease_free_local": _wrong_side,
    "disease_free_global": _stays,
    "endemic_unique": _not_one,
    "endemic_local": _unstable,
    "endemic_global": _does_not_attract,
    "persistence": _dies_out,
}
