"""Extinction where the infected are lost more slowly away from the disease-free state."""

from dataclasses import replace

from compartmc.algebra.expression import ZERO
from compartmc.checker.methods.linear_lyapunov import LinearLyapunov
from tests.checker.methods.general import accepts, proved_by, search_of

THEOREM = "disease_free_global"
N = "(S + E + I + R)"
IN_PROPORTIONS = (
    f"S' = b*{N} - beta*S*I/{N} - mu*S | E' = beta*S*I/{N} - (e + mu)*E | I' = e*E - (g + d + mu)*I | R' = g*I - mu*R"
)
CROWDED = "S' = r*(S + I) - (mu + a*(S + I))*S - {0} | I' = {0} - (mu + d + a*(S + I))*I"


def test_seir_in_proportions():
    """Li, Graef, Wang and Karsai (1999) prove it by this function."""
    search = search_of(IN_PROPORTIONS)
    certificate = proved_by(search, THEOREM, LinearLyapunov)
    for changes in (
        {"ratio": certificate.ratio * 2},
        {"ratio": certificate.ratio / 2},
        {"weights": dict.fromkeys("EI", ZERO)},
        {"weights": {name: -weight for name, weight in certificate.weights.items()}},
        {"fading": replace(certificate.fading, sources=("E", "I"))},
    ):
        assert not accepts(search, THEOREM, replace(certificate, **changes))


def test_density_dependent_deaths_with_mass_action():
    proved_by(search_of(CROWDED.format("beta*S*I")), THEOREM, LinearLyapunov)


def test_not_with_reinfection_of_the_exposed():
    """Exogenous reinfection gives a backward bifurcation (Feng, Castillo-Chavez and Capurro 2000)."""
    reinfected = IN_PROPORTIONS.replace("(e + mu)*E", f"(e + mu)*E - p*E*I/{N}").replace("= e*E", f"= p*E*I/{N} + e*E")
    assert not search_of(reinfected).proves(THEOREM)


def test_virus_that_is_absorbed_by_the_cells_it_infects():
    equations = "X' = L - d*X - beta*X*V | Y' = beta*X*V - a*Y | V' = k*Y - u*V - beta*X*V"
    proved_by(search_of(equations, "infected: Y, V", deep=True), THEOREM, LinearLyapunov)


def test_cells_that_are_cured():
    """Infected cells may outlive the others, so that no total keeps X below its disease-free value."""
    equations = "X' = L - d*X - beta*X*V/(1 + h*V) + q*Y | Y' = beta*X*V/(1 + h*V) - (a + q)*Y | V' = k*Y - u*V"
    search = search_of(equations, deep=True)
    certificate = proved_by(search, THEOREM, LinearLyapunov)
    anchor = certificate.anchor
    for other in (None, replace(anchor, spread=anchor.spread * 2), replace(anchor, level=anchor.level * 2)):
        assert not accepts(search, THEOREM, replace(certificate, anchor=other))
