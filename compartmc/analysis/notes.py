"""The notes under an analysis."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction

from ..algebra.calculus import substitute
from ..algebra.graphs import reachable
from ..algebra.printing import text
from ..compiler.coordinates.guards import has_guards
from ..compiler.infection.infected import contact_drivers, new_infections
from ..compiler.numeric.functions import floats
from ..diagnostics import listed
from .equilibria.disease_free import everyone_susceptible
from .equilibria.stability import MAX_SPECTRUM
from .outbreak.final_size import is_closed
from .reproduction.threshold import Threshold
from .setting import NoThreshold, Setting
from .study import Study

_MOST_LISTED = 8
OUTLASTS = "endemic equilibria can exist below R0 = 1, so herd immunity keeps infection out but may not end it"


def _taken_by_contact(setting: Setting) -> list[str]:
    """Uninfected compartments that the susceptible enter for good on meeting a case, as those traced do."""
    system, sick, susceptible = setting.full, set(setting.infected), set(setting.susceptible)
    met = [f for f in system.flows if contact_drivers(system, f) & sick and f.losers[0] in susceptible]
    targets = dict.fromkeys(name for flow in met for name in flow.gainers if name not in sick)
    return [name for name in targets if not reachable(system.transfers, [name]) & susceptible]


def _on_halting(threshold: Threshold) -> str:
    setting = threshold.setting
    note = "Even without infection the population changes, until a rate switches off. R0 refers to where it stops."
    start = everyone_susceptible(setting)
    state = {name: setting.known.get(value) or Fraction(0) for name, value in start.items()}
    with suppress(NoThreshold):
        at_first = threshold.generations.radius(0, floats(state, setting.states), setting.numbers)
        note += f" Before that, with all who could be susceptible, it is {at_first:.6g}."
    return note


def _on_vertical_transmission(study: Study) -> str:
    """Which flows count as new infections, and the line that would count births to carriers too."""
    setting, written = study.setting, study.compiled.system
    counted = new_infections(study.analysed, setting.infected)
    births = [text(rate) for rate in study.vertical_transmission]
    rates = [text(substitute(flow.rate, setting.restored)) for flow in counted]
    names = {text(flow.rate): flow.name for flow in written.flows if flow.name}
    items = dict.fromkeys(names.get(rate, rate) for rate in (*rates, *births))
    line = (
        f"the line 'infections: {', '.join(items)}'" if len(items) <= _MOST_LISTED else "them to a line 'infections:'"
    )
    return (
        f"R0 counts {listed(dict.fromkeys(flow.arrow for flow in counted))} as new infections. Births to the infected "
        f"({listed(births)}) are among the other moves, in V. Some papers count those too, which changes R0 but not "
        f"the side of 1 that it is on: for that, add {line}."
    )


def notes(study: Study) -> list[str]:
    """What was withheld, and then the notes on what is shown."""
    withheld = [f"Withheld, since an independent check disagrees: {doubt.message}." for doubt in study.doubts]
    return [*withheld, *_on_results(study)]


def _on_results(study: Study) -> list[str]:
    """What the reader must know to take the results rightly, and what was left out."""
    setting, threshold = study.setting, study.threshold
    study.final_size  # noqa: B018 - adds to the setting's notes why there is none
    notes = list(setting.notes)
    if study.periodic:
        vertical = [_on_vertical_transmission(study)] if study.vertical_transmission else []
        return [
            *study.periodic.setting.notes,
            *vertical,
            "A periodic model has no equilibria, and R0 has no formula here.",
        ]
    if study.not_periodic:
        notes.append(f"The periodic R0 is left out: {study.not_periodic}.")
    if setting.missing:
        notes.append(f"Numeric results need a value for {listed(setting.missing, 20)}.")
    if setting.conserved_by_values:
        notes.append("A total is conserved only at these values; formulas hold while births balance deaths.")
    elif threshold and setting.balances_by_chance:
        notes.append(
            "Without infection the population is steady only because its births equal its deaths. Formulas hold while "
            "they do."
        )
    if threshold and threshold.vanishing:
        notes.append(f"A few cases die out because {threshold.vanishing}. R0 leaves that flow out.")
    if threshold and study.vertical_transmission:
        notes.append(_on_vertical_transmission(study))
    if not setting.symbolic:
        notes.append(
            "The model is too large for algebra: formulas, matrices, theorems and the bifurcation are left out."
        )
        if (
            any(state.local is None for state in [*study.disease_free, *study.endemic.equilibria])
            and setting.has_values
        ):
            notes.append(f"Stability is undecided where a block of the Jacobian has over {MAX_SPECTRUM} rows.")
    state = threshold.state.state if threshold else {}
    if setting.susceptible and any(state.values()) and not any(state[name] for name in setting.susceptible):
        notes.append(
            f"Even without infection {listed(setting.susceptible)} empties, so R0 refers to a population with nobody "
            "susceptible. For an outbreak now, read the effective R."
        )
    elif threshold and threshold.state.halted:
        notes.append(_on_halting(threshold))
    elif threshold and len(threshold.state.constraints) > len(setting.laws):
        notes.append("The disease-free states form a continuum; R0 refers to the one where everyone is susceptible.")
    if study.outlasts_threshold:
        notes.append(f"Here {OUTLASTS}.")
    if study.infected.inferred and study.final_size and (taken := listed(_taken_by_contact(setting))):
        notes.append(f"The final size leaves out those who enter {taken}. If they are infected, say so in 'infected:'.")
    if threshold and not threshold.state.attracts and not threshold.state.halted and setting.has_values:
        notes.append(
            "The disease-free state is not stable even without infection, so R0 does not decide its stability."
        )
    if threshold and setting.susceptible and not any(threshold.state.state.values()):
        notes.append("Without infection the population dies out, so R0 refers to an empty population.")
    if (
        not study.endemic.equilibria
        and not study.endemic.found.complete
        and (study.r0 or 0) > 1
        and not has_guards(setting.system)
        and not is_closed(setting)
    ):
        notes.append("Since R0 > 1 an endemic equilibrium probably exists, though the search did not reach it.")
    if threshold and not threshold.derived and setting.symbolic:
        notes.append("A formula for R0 is out of reach; its value and elasticities are numeric.")
    if setting.has_values and not study.endemic.found.complete and study.endemic.sought and not study.doubts:
        notes.append("Endemic equilibria were searched for numerically, so the list may be incomplete.")
    if study.endemic.found.outside:
        notes.append(f"Left out, as outside the invariant region: {study.endemic.found.outside} of the equilibria.")
    if study.endemic.found.continuum:
        notes.append("There may also be a continuum of equilibria with infection; only isolated ones are listed.")
    if setting.symbolic and any(found.formulas is None for found in study.endemic.equilibria):
        notes.append("An endemic equilibrium has no formula within reach, so only its values are given.")
    return notes
