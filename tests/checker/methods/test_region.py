"""Existence and boundedness where growth is not linear, and the extinction that follows from them."""

from dataclasses import replace

import pytest

from compartmc.algebra.expression import ZERO, symbol
from compartmc.checker.methods.extinction import Extinction
from compartmc.checker.methods.region import Region
from compartmc.checker.methods.well_posed import WellPosed
from tests.checker.methods.general import accepts, proved_by, search_of

S, I, Y = map(symbol, "SIY")
SATURATING_BIRTHS = "S' = r*(S + I)/(1 + a*(S + I)) - beta*S*I - mu*S | I' = beta*S*I - (mu + d)*I"
PREDATOR = "S' = r*S*(1 - (S + I)/K) - beta*S*I | I' = beta*S*I - a*I*Y - c*I | Y' = e*I*Y - d*Y"
POWER = "S' = L - beta*I*S^q - mu*S | I' = beta*I*S^q - g*I"
BIASED = (
    "S' = L - beta*S*Y/(S + p*I) - mu*S | I' = beta*S*Y/(S + p*I) - mu*I"
    "| X' = r - b*X*I/(S + p*I) - m*X | Y' = b*X*I/(S + p*I) - m*Y"
)
LARVAE = (
    "S' = L - beta*S*Y - mu*S | I' = beta*S*Y - (g + mu)*I"
    "| A' = r*(1 - A/K)*(X + Y) - (n + h)*A | X' = n*A - b*X*I - m*X | Y' = b*X*I - m*Y"
)


@pytest.mark.parametrize(
    "equations",
    [
        BIASED,
        LARVAE,
        "S' = r*(S + I)*exp(-a*(S + I)) - mu*S - beta*S*I | I' = beta*S*I - (mu + d)*I",
        "S' = L + r*(S + I) - (mu + a*(S + I))*S - beta*S*I | I' = beta*S*I - (mu + d + a*(S + I))*I",
    ],
)
def test_bounded(equations):
    proved_by(search_of(equations), "boundedness", Region)


@pytest.mark.parametrize(
    "equations",
    [
        SATURATING_BIRTHS,
        PREDATOR,
        POWER,
        "S' = L - mu*S + r*S*(1 - (S + I)/K) - beta*S*I | I' = beta*S*I - a*I",
        "S' = L - S*(1 - exp(-beta*I)) - mu*S | I' = S*(1 - exp(-beta*I)) - g*I",
        "S' = L - k*S*log(1 + beta*I/k) - mu*S | I' = k*S*log(1 + beta*I/k) - g*I",
        "S' = L + w*V + g*I - beta*S*I/(S + V + I) - mu*S | V' = p - (w + mu)*V"
        "| I' = beta*S*I/(S + V + I) - (g + mu + d)*I",
    ],
)
def test_extinction_by_comparison(equations):
    proved_by(search_of(equations, "infected: I"), "disease_free_global", Extinction)


def test_a_crowded_total_ends_at_its_carrying_capacity_and_no_lower():
    search = search_of(SATURATING_BIRTHS)
    (bound,) = proved_by(search, "boundedness", Region).bounds
    r, a, mu = map(symbol, ("r", "a", "mu"))
    assert search.case.field(bound.limits["T"]) == search.case.field((r / mu - 1) / a)
    assert not accepts(search, "boundedness", Region((replace(bound, limits={"T": bound.limits["T"] / 2}),)))
    assert not accepts(search, "boundedness", Region((replace(bound, rates={"T": -mu * symbol("T")}),)))


def test_adults_end_below_their_disease_free_number_where_larvae_compete():
    search = search_of(LARVAE)
    certificate = proved_by(search, "disease_free_global", Extinction)
    (stages,) = (bound for bound in certificate.bounds if bound.kind == "stages")
    whole = proved_by(search, "boundedness", Region).bounds
    assert accepts(search, "boundedness", Region((*whole, stages)))
    for changes in (
        {"limits": {name: limit / 2 for name, limit in stages.limits.items()}},
        {"directions": {name: -step for name, step in stages.directions.items()}},
        {"rates": {name: -symbol(name) for name in stages.rates}},
    ):
        assert not accepts(search, "boundedness", Region((*whole, replace(stages, **changes))))


def test_a_predator_must_come_after_its_prey():
    search = search_of(PREDATOR, "infected: I")
    certificate = proved_by(search, "well_posed", WellPosed)
    ((total, growth),) = certificate.later
    swapped = replace(certificate, total=total, growth=growth, later=((certificate.total, certificate.growth),))
    assert not accepts(search, "well_posed", swapped)
    assert not accepts(search, "well_posed", replace(certificate, later=()))


def test_mutualists_may_blow_up():
    search = search_of("S' = L + a*S*Y - beta*S*I - mu*S | I' = beta*S*I - g*I | Y' = e*S*Y - d*Y", "infected: I")
    assert not search.proves("well_posed") and not search.proves("boundedness")


def test_a_power_needs_its_compartment_to_be_replenished():
    """With q < 1 and no births, S reaches zero in finite time."""
    closed = search_of("S' = -beta*I*S^q | I' = beta*I*S^q - g*I")
    assert not accepts(closed, "well_posed", WellPosed((), S + I, ZERO, replenished=("S",)))
    assert accepts(search_of(POWER), "well_posed", WellPosed((), S + I, symbol("L"), replenished=("S",)))


def test_a_stand_in_has_the_members_of_its_denominator():
    search = search_of(BIASED)
    certificate = proved_by(search, "well_posed", WellPosed)
    ((divisor, _),) = certificate.stand_ins
    vectors = replace(certificate, stand_ins=((divisor, symbol("X") + Y),), denominators=((divisor, symbol("m")),))
    assert not accepts(search, "well_posed", vectors)


def test_vectors_with_density_dependent_deaths_must_tend_to_their_limit():
    search = search_of(
        "S' = L - beta*S*Y - mu*S | I' = beta*S*Y - (g + mu)*I"
        "| X' = r*(X + Y) - (m + a*(X + Y))*X - b*X*I | Y' = b*X*I - (m + a*(X + Y))*Y"
    )
    certificate = proved_by(search, "disease_free_global", Extinction)
    vectors = certificate.vectors
    for other in (None, replace(vectors, totals=dict.fromkeys(vectors.totals, symbol("X")))):
        assert not accepts(search, "disease_free_global", replace(certificate, vectors=other))
