"""Extinction with a vaccine and waning immunity, where S may pass its disease-free value."""

from dataclasses import replace

from compartmc.algebra.expression import ZERO, call, symbol
from compartmc.checker.methods.joint_ceiling import JointCeiling
from tests.checker.methods.general import accepts, proved_by, search_of

THEOREM = "disease_free_global"
PERFECT = "S' = L + w*V + g*I - beta*S*I - (p + mu)*S | V' = p*S - (w + mu)*V | I' = beta*S*I - (g + mu + d)*I"
LEAKY = (
    "S' = L + w*V + g*I - beta*S*I - (p + mu)*S | V' = p*S - (w + mu)*V - sigma*beta*V*I"
    "| I' = beta*(S + sigma*V)*I - (g + mu + d)*I"
)
CLOSED = "S' = w*V + g*I - beta*S*I - p*S | V' = p*S - w*V | I' = beta*S*I - g*I"


def test_a_perfect_vaccine():
    search = search_of(PERFECT)
    certificate = proved_by(search, THEOREM, JointCeiling)
    for correction in (ZERO, certificate.correction * 2, certificate.correction + call("log", symbol("I"))):
        assert not accepts(search, THEOREM, replace(certificate, correction=correction))
    assert not accepts(search, THEOREM, replace(certificate, bounds=()))


def test_a_conserved_population():
    proved_by(search_of(CLOSED), THEOREM, JointCeiling)


def test_not_with_a_leaky_vaccine():
    """Its bifurcation may be backward (Kribs-Zaleta and Velasco-Hernandez 2000)."""
    assert not search_of(LEAKY).proves(THEOREM)
