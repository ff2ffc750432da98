"""Models from the literature that chance seldom composes, as records that the oracle can judge."""

from .record import Epidemic, Flow, Parameter, Population


def _classic(initial, infected, values, flows, populations=(), features=()):
    """`flows` are parted by '|'. One written with '=>' is an infection."""
    parsed = []
    for written in flows.split("|"):
        arrow, rate = written.split(":")
        source, target = (end.strip() for end in arrow.replace("=>", "->").split("->"))
        parsed.append(Flow(source, target, rate.strip(), is_infection="=>" in arrow))
    parameters = {name: Parameter(value, (value / 3, value * 3)) for name, value in values.items()}
    populations = populations or (Population("N", tuple(initial)),)
    return Epidemic(initial, parameters, tuple(parsed), tuple(infected), populations, frozenset(features))


def _deaths(names, rate="mu"):
    return "".join(f" | {name} -> : {rate} * {name}" for name in names)


_SIR = {"S": "9", "I": "1", "R": "0"}
_SEIR = {"S": "9", "E": "0", "I": "1", "R": "0"}
_TWO_POPULATIONS = {"S": "9", "I": "1", "X": "5", "Y": "0"}

SIRS_WITH_DEATHS = _classic(
    _SIR,
    "I",
    {"L": 1, "mu": 0.1, "beta": 3, "g": 0.5, "d": 0.4, "w": 0.2},
    "-> S : L | S => I : beta * S * I / N | I -> R : g * I | R -> S : w * R | I -> : d * I" + _deaths("SIR"),
)
SEIRS = _classic(
    _SEIR,
    "EI",
    {"L": 1, "mu": 0.1, "beta": 0.3, "k": 0.7, "g": 0.5, "w": 0.2},
    "-> S : L | S => E : beta * S * I | E -> I : k * E | I -> R : g * I | R -> S : w * R" + _deaths("SEIR"),
)
SEIR_WITH_DEATHS = _classic(
    _SEIR,
    "EI",
    {"L": 1, "mu": 0.1, "beta": 3, "k": 0.7, "g": 0.5, "d": 0.4},
    "-> S : L | S => E : beta * S * I / N | E -> I : k * E | I -> R : g * I | I -> : d * I" + _deaths("SEIR"),
)
GROWING_SEIR = _classic(
    {"S": "0.9", "E": "0", "I": "0.1", "R": "0"},
    "EI",
    {"b": 0.3, "mu": 0.1, "beta": 0.9, "k": 0.7, "g": 0.5, "d": 0.4},
    "-> S : b * N | S => E : beta * S * I / N | E -> I : k * E | I -> R : g * I | I -> : d * I" + _deaths("SEIR"),
    features=["growing"],
)
TWO_PATCHES = _classic(
    _TWO_POPULATIONS,
    "IY",
    {"beta": 0.2, "fit": 0.6, "g": 0.5, "h": 0.8, "m": 0.3, "n": 0.4},
    "S => I : beta * S * I | X => Y : fit * beta * X * Y | I -> S : g * I | Y -> X : h * Y"
    " | S -> X : m * S | I -> Y : m * I | X -> S : n * X | Y -> I : n * Y",
    (Population("N", ("S", "I", "X", "Y"), "15"),),
    ["no births"],
)
CLOSED_HOSTS = _classic(
    {**_TWO_POPULATIONS, "R": "0"},
    "IY",
    {"beta": 0.2, "g": 0.5, "bite": 0.1, "G": 3, "nu": 0.5},
    "S => I : beta * S * Y | I -> R : g * I | X => Y : bite * X * I | -> X : G" + _deaths("XY", "nu"),
    (Population("N", ("S", "I", "R"), "10"), Population("M", ("X", "Y"))),
    ["closed"],
)
IMMUNE_RESPONSE = _classic(
    {"S": "9", "I": "1", "Z": "1"},
    "I",
    {"L": 1, "mu": 0.1, "beta": 0.2, "a": 0.5, "p": 0.4, "c": 0.5, "b": 0.3},
    "-> S : L | S -> : mu * S | S => I : beta * S * I | I -> : a * I | I -> : p * I * Z | -> Z : c * I * Z"
    " | Z -> : b * Z",
    (Population("N", ("S", "I")),),
)
TWO_STRAINS = _classic(
    {"S": "8", "I": "1", "J": "1"},
    "IJ",
    {"L": 1, "mu": 0.1, "beta": 0.2, "fit": 0.6, "g": 0.5, "h": 0.4},
    "-> S : L | S => I : beta * S * I | S => J : fit * beta * S * J | I -> : g * I | J -> : h * J" + _deaths("SIJ"),
    features=["two strains"],
)
HIDDEN_CYCLE = _classic(
    {"S": "0.99", "I": "0.01", "R": "0"},
    "I",
    {"beta": 2.96, "nu": 120, "a": 43, "g": 2, "w": 0.12},
    "S => I : beta * S * I * (1 + nu * I / (1 + a * I)) | I -> R : g * I | R -> S : w * R",
    (Population("N", ("S", "I", "R"), "1"),),
    ["no births"],
)
"""Its one endemic state is stable, and lies inside a stable cycle."""
FEEBLE_RESPONSE = _classic(
    {"S": "9", "I": "1", "Z": "1"},
    "I",
    {"L": 1, "mu": 0.1, "beta": 0.2, "a": 0.5, "c": 0.01, "b": 0.3},
    "-> S : L | S -> : mu * S | S => I : beta * S * I | I -> : a * I | -> Z : c * I * Z | Z -> : b * Z",
    (Population("N", ("S", "I")),),
)
"""Nothing checks Z, so it is bounded only because c I ends below b."""
SUPERINFECTION = _classic(
    {"S": "8", "I": "1", "J": "1"},
    "IJ",
    {"L": 1, "mu": 0.1, "beta": 0.2, "fit": 0.6, "g": 0.1, "h": 0.5, "s": 1.5},
    "-> S : L | S => I : beta * S * I | S => J : fit * beta * S * J | I -> J : s * fit * beta * I * J"
    " | I -> : g * I | J -> : h * J" + _deaths("SIJ"),
    features=["two strains"],
)
