"""An epidemic ends in hosts that are never renewed, though their vectors are."""

from dataclasses import replace

from compartmc.checker.methods.exhaustion import Exhaustion
from tests.checker.methods.general import accepts, proved_by, search_of

THEOREM = "disease_free_global"
HOSTS = "S' = -beta*S*Y/(S + I + R) | I' = beta*S*Y/(S + I + R) - (g + d)*I | R' = g*I"
VECTORS = "| X' = L - b*X*I/(S + I + R) - m*X | Y' = b*X*I/(S + I + R) - m*Y"


def test_the_epidemic_ends_and_each_part_of_the_proof_is_needed():
    search = search_of(HOSTS + VECTORS)
    certificate = proved_by(search, THEOREM, Exhaustion)
    fading = certificate.fading
    whole = next(divisor for divisor, _ in certificate.well_posed.denominators)
    for changes in (
        {"total": certificate.total / 2},
        {"bounds": certificate.bounds[:1]},
        {"fading": replace(fading, lasting=())},
        {"fading": replace(fading, lasting=(whole,))},
        {"fading": replace(fading, others=fading.others / 2)},
        {"fading": replace(fading, sources=("I", "Y"))},
    ):
        assert not accepts(search, THEOREM, replace(certificate, **changes))


def test_not_where_the_vectors_keep_the_infection_among_themselves():
    hosts = "S' = -beta*S*Y | I' = beta*S*Y - g*I | R' = g*I"
    certificate = proved_by(search_of(hosts + "| X' = L - b*X*I - m*X | Y' = b*X*I - m*Y"), THEOREM, Exhaustion)
    reservoir = search_of(hosts + "| X' = L - b*X*(I + Y) - m*X | Y' = b*X*(I + Y) - m*Y")
    assert not accepts(reservoir, THEOREM, certificate)
