"""Seeded models with the features that papers use."""

import math
import os
import random

from .oracle import Oracle
from .record import Epidemic, Flow, Parameter, Population, Region, rounded, value_of

DEMOGRAPHIES = ("recruitment", "constant population", "no births", "closed", "growing", "logistic", "Allee")
INCIDENCES = {
    "mass action": "beta * {S} * {I}",
    "standard incidence": "beta * {S} * {I} / N",
    "saturating in I": "beta * {S} * {I} / (1 + a * {I})",
    "saturating in S": "beta * {S} * {I} / (1 + a * {S})",
    "rising incidence": "beta * {S} * {I} * (1 + a * {I})",
    "power of S": "beta * {S}^q * {I}",
    "power of I": "beta * {S} * {I}^2",
}
TREATMENTS = {
    "guard with if": "if(I > 0, h * I, 0)",
    "guard with max": "h * max(0, I)",
    "capacity with min": "h * min(I, K)",
    "saturated treatment": "h * I / (1 + K * I)",
    "constant treatment": "if(I > 0, h / 50, 0)",
}
FEATURES = (
    *DEMOGRAPHIES,
    *INCIDENCES,
    *TREATMENTS,
    *("latency", "survival constant", "half-life", "vertical transmission", "deaths from disease"),
    *("vaccination", "constant doses", "waning", "relapse", "reinfection"),
    *("vectors", "aquatic stage", "reservoir", "two strains", "seasonal contact", "seasonal vectors"),
    *("parameter at zero", "true assumption", "false assumption", "true region", "false region"),
    *("eliminated on a simplex", "eliminated in a box", "total with its own equation", "bistable", "cycles"),
)
PERIOD = 4.0


def seeds(default):
    """COMPARTMC_SEEDS=FIRST:LAST selects others, both ends included."""
    if "COMPARTMC_SEEDS" not in os.environ:
        return default
    first, last = map(int, os.environ["COMPARTMC_SEEDS"].split(":"))
    return range(first, last + 1)


def generate(seed):
    """The seed names one feature that its model has, so consecutive seeds cover them all. The rest is chance."""
    rng, wanted = random.Random(seed), FEATURES[seed % len(FEATURES)]
    if wanted in ("bistable", "cycles"):
        return _bistable(rng) if wanted == "bistable" else _cycling(rng)
    while True:
        epidemic = _Draft(rng).composed()
        if wanted in epidemic.features and Oracle(epidemic).r0 is not None:
            return with_r0(epidemic, rng.choice([0.6, 0.9, 1.5, 2.5, 4]))


def with_r0(epidemic, target):
    """With `beta` moved so that R0 is near the target, if it can be."""
    for _ in range(1 if epidemic.period else 3):
        r0 = Oracle(epidemic).r0
        if r0 is None or r0 < 1e-9 or abs(r0 / target - 1) < 0.02:
            break
        epidemic = epidemic.with_values({"beta": rounded(epidemic.values["beta"] * target / r0)})
    return epidemic


def elsewhere(epidemic, rng, target):
    """The same model at other values, strictly inside their ranges."""
    values = {name: _between(rng, *parameter.typical) for name, parameter in epidemic.parameters.items()}
    return with_r0(epidemic.with_values(values), target)


def _between(rng, low, high):
    return rounded(math.exp(rng.uniform(math.log(low), math.log(high))))


class _Draft:
    """A model while its parts are chosen. Each step reads the features that earlier steps took."""

    def __init__(self, rng):
        self.rng = rng
        self.features, self.parameters, self.flows = set(), {}, []
        self.hosts, self.infected, self.optional = ["S", "I"], ["I"], []
        self.other_initial, self.other_populations = {}, []

    def takes(self, feature, chance):
        if self.rng.random() < chance:
            self.features.add(feature)
        return feature in self.features

    def takes_one(self, features):
        feature = self.rng.choice(features)
        self.features.add(feature)
        return feature

    def has(self, *features):
        return not self.features.isdisjoint(features)

    def number(self, name, low, high, **kind):
        self.parameters.setdefault(name, Parameter(_between(self.rng, low, high), (low, high), **kind))

    def rate(self, name, low=0.1, high=5.0):
        self.number(name, low, high, time_power=-1)

    def share(self, name):
        self.number(name, 0.03, 0.97, is_share=True)

    def flow(self, source, target, rate, is_infection=False):
        self.flows.append(Flow(source, target, rate, is_infection))

    def optional_flow(self, source, target, name, low=0.05, high=5.0):
        """At a constant rate for each member of the source, which may later be set to zero."""
        self.rate(name, low, high)
        self.optional.append(name)
        self.flow(source, target, f"{name} * {source}")

    def composed(self):
        self.takes_one([*DEMOGRAPHIES, "recruitment", "recruitment", "recruitment", "constant population"])
        self.course_of_infection()
        self.transmission()
        self.treatment()
        self.births_and_deaths()
        size = self.host_size()
        if self.optional and not self.has("no births", "closed") and self.takes("parameter at zero", 0.15):
            name = self.rng.choice(self.optional)
            self.parameters[name] = Parameter(**vars(self.parameters[name]) | {"value": 0.0})
        start = size or ("1" if self.has("growing") else "4")
        initial = dict.fromkeys(self.hosts, "0") | {"S": f"0.98 * {start}", "I": f"0.02 * {start}"}
        assumptions, region = self.assumptions(), self.region()
        return Epidemic(
            initial=initial | self.other_initial,
            parameters=self.parameters,
            flows=tuple(self.flows),
            infected=tuple(self.infected),
            populations=(Population("N", tuple(self.hosts), size), *self.other_populations),
            features=frozenset(self.features),
            period=PERIOD if self.has("seasonal contact", "seasonal vectors") else None,
            assumptions=assumptions,
            region=region,
        )

    def course_of_infection(self):
        self.entry, self.recovered = "I", "S"
        if self.takes("latency", 0.3):
            self.entry = "E"
            self.hosts.append("E")
            self.infected.append("E")
            self.rate("k")
            self.flow("E", "I", "k * E")
        if self.has("closed") or self.rng.random() < 0.65:
            self.recovered = "R"
            self.hosts.append("R")
        if self.takes("half-life", 0.1):
            self.number("half", 0.2, 5, time_power=1)
            self.flow("I", self.recovered, "log(2) / half * I")
        else:
            self.rate("g")
            self.flow("I", self.recovered, "g * I")
        if self.recovered == "R" and not self.has("closed"):
            if self.takes("waning", 1 if self.has("no births") else 0.35):
                self.optional_flow("R", "S", "w")
            if self.takes("relapse", 0.15):
                self.infected.append("R")
                self.optional_flow("R", "I", "z", 0.02, 1)
        if not self.has("constant population", "no births", "closed") and self.takes("deaths from disease", 0.4):
            self.optional_flow("I", "", "d", 0.05, 2)

    def transmission(self):
        self.rate("beta")
        if not self.has("growing", "closed") and self.takes("vectors", 0.17):
            incidence = "beta * {S} * Y / N"
            self.vectors()
        else:
            common = ["mass action", "mass action", "standard incidence", "standard incidence"]
            incidence = INCIDENCES[self.takes_one(common[2:] if self.has("growing") else [*INCIDENCES, *common])]
        if self.has("saturating in I", "saturating in S", "rising incidence"):
            self.number("a", 0.05, 5)
        if self.has("power of S"):
            self.number("q", 1.1, 2)
        if self.has("recruitment", "constant population", "logistic") and self.takes("survival constant", 0.12):
            self.number("tau", 0.5, 5, time_power=1)
            incidence = f"exp(-mu * tau) * {incidence}"
        if not self.has("growing", "closed") and self.takes("seasonal contact", 0.05):
            incidence = f"{self.season()} * {incidence}"
        self.flow("S", self.entry, incidence.format(S="S", I="I"), is_infection=True)
        if not self.has("closed", "power of S") and self.takes("vaccination", 0.25):
            self.vaccination(incidence)
        can_return = self.recovered == "R" and not self.has("closed", "relapse", "power of S")
        if can_return and self.takes("reinfection", 0.2):
            self.number("r", 0.1, 4)
            self.flow("R", self.entry, "r * " + incidence.format(S="R", I="I"), is_infection=True)
        if not self.has("growing", "vectors") and self.takes("reservoir", 0.1):
            self.reservoir()
        if self.has("mass action", "standard incidence") and len(self.hosts) < 5 and self.takes("two strains", 0.15):
            self.hosts.append("J")
            self.infected.append("J")
            self.number("fit", 0.3, 3)
            self.rate("gJ")
            self.flow("S", "J", "fit * " + incidence.format(S="S", I="J"), is_infection=True)
            self.flow("J", self.recovered, "gJ * J")

    def season(self):
        self.share("amp")
        return f"(1 + amp * cos(2 * pi * t / {PERIOD}))"

    def vaccination(self, incidence):
        self.hosts.append("V")
        if self.has("recruitment") and self.takes("constant doses", 0.2):
            self.rate("doses", 0.05, 0.5)
            self.flow("S", "V", "doses")
        else:
            self.optional_flow("S", "V", "v", 0.05, 2)
        if self.has("no births") or self.rng.random() < 0.5:
            self.optional_flow("V", "S", "u", 0.05, 2)
        if self.rng.random() < 0.6:
            self.share("s")
            self.flow("V", self.entry, "s * " + incidence.format(S="V", I="I"), is_infection=True)

    def vectors(self):
        """X are susceptible, Y infectious, and Q are eggs and larvae."""
        self.infected.append("Y")
        self.rate("bite", 0.3, 3)
        self.rate("nu", 0.2, 1)
        self.flow("X", "Y", "bite * X * I / N", is_infection=True)
        self.flow("X", "", "nu * X")
        self.flow("Y", "", "nu * Y")
        self.other_initial |= {"X": "5", "Y": "0"}
        season = f"{self.season()} * " if self.takes("seasonal vectors", 0.15) else ""
        size = None
        if self.takes("aquatic stage", 0.35):
            self.other_initial["Q"] = "1"
            self.rate("eggs", 1, 10)
            self.rate("m", 0.3, 2)
            self.number("C", 2, 20)
            self.flow("", "Q", f"{season}eggs * M * (1 - Q / C)")
            self.flow("Q", "X", "m * Q")
            self.flow("Q", "", "nu * Q")
        elif season or self.rng.random() < 0.5:
            self.rate("G", 1, 10)
            self.flow("", "X", f"{season}G")
        else:
            size = "P"
            self.number("P", 2, 20)
            self.other_initial["X"] = "P"
            self.flow("", "X", "nu * M")
        self.other_populations.append(Population("M", ("X", "Y"), size))

    def reservoir(self):
        self.infected.append("W")
        self.other_initial["W"] = "0"
        self.rate("xi")
        self.rate("decay")
        self.number("water", 0.1, 2)
        self.flow("", "W", "xi * I")
        self.flow("W", "", "decay * W")
        dose = self.rng.choice(["W", "W / (1 + W)"])
        self.flow("S", self.entry, f"water * beta * S * {dose}", is_infection=True)

    def treatment(self):
        if self.rng.random() < 0.3:
            proportional = ["guard with if", "guard with max"]
            chosen = self.takes_one(proportional if self.has("growing", "closed") else list(TREATMENTS))
            self.rate("h")
            if "K" in TREATMENTS[chosen]:
                self.number("K", 0.1, 5)
            self.flow("I", self.recovered, TREATMENTS[chosen])

    def births_and_deaths(self):
        if self.has("no births", "closed"):
            return
        self.rate("mu", 0.05, 0.3)
        death = "mu"
        if self.has("recruitment"):
            self.rate("L", 0.6, 2)
            self.flow("", "S", "L")
        elif self.has("Allee"):
            # Without infection, N' = mu N (N - A)(B - N) / (A B).
            self.number("A", 0.5, 4)
            self.number("B", 3, 15)
            self.flow("", "S", "mu * (A + B) * N^2 / (A * B)")
            death = "mu * (1 + N^2 / (A * B))"
        else:
            birth = "mu" if self.has("constant population") else "b"
            if birth == "b":
                self.rate("b", 0.1, 1)
            if self.has("logistic"):
                self.rate("c", 0.01, 0.1)
                death = "(mu + c * N)"
            if self.takes("vertical transmission", 0.25):
                self.share("p")
                self.optional.append("p")
                self.flow("", "S", f"{birth} * (N - p * I)")
                self.flow("", "I", f"{birth} * p * I")
            else:
                self.flow("", "S", f"{birth} * N")
        for name in self.hosts:
            self.flow(name, "", f"{death} * {name}")

    def host_size(self):
        """The hosts' total if it is constant. Also chooses how the spec writes that total."""
        if not self.has("constant population", "no births", "closed"):
            self.takes("total with its own equation", 0.15)
            return None
        if self.takes("eliminated on a simplex", 0.25):
            return "1"
        self.takes("eliminated in a box", 0.3)
        self.number("H", 2, 20)
        return "H"

    def assumptions(self):
        if not {"g", "mu"} <= set(self.parameters) or self.rng.random() > 0.2:
            return ()
        inequality = self.rng.choice(["g > 4 * mu", "g <= 10 * mu"])
        holds = value_of(inequality, {name: each.value for name, each in self.parameters.items()})
        self.features.add("true assumption" if holds else "false assumption")
        return (inequality,)

    def region(self):
        """With recruitment, N' <= L - mu N, with equality where nobody is infected."""
        if not self.has("recruitment") or self.has("constant doses", "constant treatment") or self.rng.random() > 0.2:
            return None
        total = " + ".join(self.hosts)
        if self.takes_one(["true region", "false region"]) == "true region":
            return Region(f"{total} <= {self.rng.choice([1, 2])} * L / mu", is_invariant=True)
        return Region(f"{total} <= 0.9 * L / mu", is_invariant=False)


def _known(rng, feature, initial, rates, numbers, flows):
    """A model whose behaviour is known at these values, and so within a few percent of them."""

    def near(value, **kind):
        return Parameter(rounded(value * rng.uniform(0.98, 1.02)), (value / 3, value * 3), **kind)

    parameters = {name: near(value, time_power=-1) for name, value in rates.items()}
    parameters |= {name: near(value) for name, value in numbers.items()}
    return Epidemic(initial, parameters, flows, ("I",), (Population("N", tuple(initial)),), frozenset([feature]))


def _bistable(rng):
    """Treatment that saturates keeps a large epidemic going at R0 = 0.8 (Zhang and Liu 2008)."""
    flows = (
        Flow("", "S", "L"),
        Flow("S", "I", "beta * S * I", is_infection=True),
        Flow("I", "S", "h * I / (1 + K * I)"),
        Flow("S", "", "mu * S"),
        Flow("I", "", "mu * I"),
    )
    return _known(rng, "bistable", {"S": "9", "I": "1"}, {"L": 1, "mu": 0.1, "beta": 0.17, "h": 2}, {"K": 3}, flows)


def _cycling(rng):
    """Rosenzweig and MacArthur's (1963) equations, past their Hopf point."""
    flows = (
        Flow("", "S", "b * S"),
        Flow("S", "", "c * S^2"),
        Flow("S", "I", "beta * S * I / (1 + a * S)", is_infection=True),
        Flow("I", "", "d * I"),
    )
    rates = {"b": 0.2, "c": 0.04, "beta": 0.2, "d": 0.1}
    return _known(rng, "cycles", {"S": "4", "I": "1"}, rates, {"a": 1}, flows)
