"""Refusing data that a family of noise cannot give, and an optimum at which an observation has no distribution."""

from __future__ import annotations

import numpy as np

from ...diagnostics import ComputationError, SpecError, listed
from ..formulas import Mask
from .families import FAMILIES, Prediction
from .fitted import Fitted
from .likelihood import Likelihood

_ROUNDING = 1e-7
"""As a share of the largest value, or of 1: how far the solver's error may put a centre outside its range."""


def check_data(likelihood: Likelihood) -> None:
    data = likelihood.data
    for each, values in zip(likelihood.unknowns.spec.observations, data.values.T):
        if each.family == "lognormal" and (values <= 0).any():
            row = int((values <= 0).argmax())
            message = f"'{each.column}' is {values[row]:g} at {likelihood.when(data.times[row])}"
            remedy = "leave that cell empty, or use a noise that allows it, such as negative_binomial"
            raise SpecError.of("E701", f"{message}, but a lognormal is positive", each.span, remedy)


def check_optimum(result: Fitted) -> None:
    likelihood = result.likelihood
    observations = likelihood.unknowns.spec.observations
    if all(each.family == "normal" for each in observations):
        return
    for each, prediction, values in zip(observations, result.predictions, likelihood.data.values.T):
        family, present = FAMILIES[each.family], ~np.isnan(values)
        outside = present & _is_outside(prediction, present)
        too_few = (prediction.trials <= values - 1 + 1e-5) & each.has_trials
        if outside.any():
            row = int(outside.argmax())
            allowed = "lie between 0 and 1" if each.has_trials else "be positive"
            fault = f"the {family.centre} of '{each.column}' is {prediction.centre[row]:.6g}"
            remedy = f"it must {allowed}: correct the observation, or give the unknowns ranges that keep it so"
        elif too_few.any():
            row = int(too_few.argmax())
            fault = f"'{each.column}' has {values[row]:g} successes in {prediction.trials[row]:.6g} trials"
            remedy = "correct N, or start the unknowns where it is larger"
        else:
            continue
        best = listed(f"{name} = {value:.6g}" for name, value in result.estimates.items())
        message = f"at the best values found ({best}), {fault} at {likelihood.when(likelihood.data.times[row])}"
        raise ComputationError("E610", message, each.span, remedy)


def _is_outside(prediction: Prediction, present: Mask) -> Mask:
    family, centre = FAMILIES[prediction.family], prediction.centre
    if prediction.family == "lognormal":
        return centre <= 0
    slack = _ROUNDING * max(float(centre[present].max()), 1.0)
    return (centre < family.least - slack) | (centre > family.greatest + slack)
