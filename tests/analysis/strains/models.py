"""Models of several strains, and a way to study them."""

from compartmc.analysis.depth import Depth
from compartmc.analysis.study import Study
from compartmc.language import read_file
from tests.support import text

CROSS_IMMUNE = text(
    "S = 90|I1 = 5|I2 = 5|R = 0",
    "A = 2|mu = 0.02|b1 = 0.01|b2 = 0.009|g1 = 0.18|g2 = 0.28",
    "-> S : A|S -> I1 @ b1*I1|S -> I2 @ b2*I2|I1 -> R @ g1|I2 -> R @ g2|S, I1, I2, R -> @ mu",
)
"""R_1 = 5 and R_2 = 3."""

SUPERINFECTION = text(
    "S = 0.9|I1 = 0.05|I2 = 0.05",
    "mu = 0.1|b1 = 2|b2 = 1.5|g1 = 0.4|g2 = 0.9|s = 1",
    "-> S : mu|S -> I1 @ b1*I1|S -> I2 @ b2*I2|I1 -> I2 @ s*b2*I2|I1 -> S @ g1|I2 -> S @ g2|S, I1, I2 -> @ mu",
    "infected: I1, I2",
)
"""R_1 = 4 and R_2 = 1.5. The second strain takes over hosts of the first (Nowak and May 1994)."""

SECONDARY = text(
    "S = 0.9|I1 = 0.05|I2 = 0.05|R1 = 0|R2 = 0|J1 = 0|J2 = 0|R = 0",
    "mu = 0.05|b1 = 3|b2 = 2|g = 0.95|s = 0.6",
    "-> S : mu|S -> I1 @ b1*(I1 + J1)|S -> I2 @ b2*(I2 + J2)|I1 -> R1 @ g|I2 -> R2 @ g|R2 -> J1 @ s*b1*(I1 + J1)"
    "|R1 -> J2 @ s*b2*(I2 + J2)|J1 -> R @ g|J2 -> R @ g|S, I1, I2, R1, R2, J1, J2, R -> @ mu",
)
"""R_1 = 3 and R_2 = 2, with partial cross-immunity (Castillo-Chavez et al. 1989)."""

INTERFERENCE = text(
    "S = 0.9|I1 = 0.05|I2 = 0.05",
    "mu = 0.1|b1 = 3|b2 = 1.4|g1 = 0.9|g2 = 0.4|s = 1.5",
    "-> S : mu|S -> I1 @ b1*I1|S -> I2 @ b2*I2|I1 -> S @ g1 + s*I2|I2 -> S @ g2 + s*I1|S, I1, I2 -> @ mu",
    "infected: I1, I2",
)
"""R_1 = 3 and R_2 = 2.8. Each strain hastens recovery from the other, and both boundary states are stable."""

COINFECTION = text(
    "S = 900|X = 50|Y = 50|C = 0",
    "A = 20|mu = 0.02|a = 0.5|b = 0.1|g = 0.2|d = 0.03|p = 1.4",
    "-> S : A|S -> X @ a*(X + C)/N|S -> Y @ b*(Y + C)/N|X -> C @ b*(Y + C)/N|Y -> C @ p*a*(X + C)/N|X -> S @ g"
    "|C -> Y @ g|Y, C -> @ d|S, X, Y, C -> @ mu",
    "definitions:|N = S + X + Y + C",
)

RESERVOIR = text(
    "S = 900|I = 10|R = 0|U = 90|W = 10",
    "A = 10|mu = 0.01|b = 0.0004|c = 0.001|g = 0.19|B = 10|m = 0.1|a = 0.003",
    "-> S : A|S -> I @ b*I + c*W|I -> R @ g|S, I, R -> @ mu|-> U : B|U -> W @ a*W|U, W -> @ m",
)
"""People have the number 2, and the animals that infect them have 3."""


def study(source, folder, deep=False):
    path = folder / "model.cmp"
    path.write_text(source)
    return Study(read_file(path), Depth(deep))
