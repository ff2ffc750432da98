"""Seeded random flow graphs, against arithmetic that the tests do themselves."""

import random
from itertools import pairwise

import numpy as np
import pytest

from tests.support import evaluate, model


def random_graph(seed):
    """Compartments, infected ones, parameter values, and flows as (source, target, whole rate)."""
    rng = random.Random(seed)
    healthy, infected = ["S", "V"][: rng.randint(1, 2)], [f"I{k}" for k in range(rng.randint(1, 4))]
    states, values = [*healthy, *infected, "R"], {}

    def rate():
        values[name := f"p{len(values)}"] = round(rng.uniform(0.1, 2), 2)
        return name

    scale = rng.choice(["", f" / ({' + '.join(states)})", f" / (1 + {infected[-1]})"])
    flows = [
        ("", "S", rate()),
        *((x, "", f"{rate()} * {x}") for x in states),
        (infected[-1], "R", f"{rate()} * {infected[-1]}"),
    ]
    flows += [(a, b, f"{rate()} * {a}") for a, b in [*pairwise(infected), *pairwise(healthy)]]
    flows += [(a, b, f"{rate()} * {a}") for a in infected for b in infected if a != b and rng.random() < 0.2]
    flows += [("R", "S", f"{rate()} * R")] * rng.randint(0, 1)
    for x in healthy:
        for y in {infected[-1]: 0, rng.choice(infected): 0}:
            flows.append((x, rng.choice(infected[:2]), f"{rate()} * {x} * {y}{scale}"))
    return states, infected, values, flows


def slopes(function, x):
    return np.array([(function(x + h) - function(x - h)) / 2e-6 for h in 1e-6 * np.eye(len(x))]).T


@pytest.mark.parametrize("seed", range(40))
def test_random_graph(seed):
    states, infected, values, flows = random_graph(seed)
    equations = {x: "".join(f" {'+-'[a == x]} {r}" for a, b, r in flows if x in (a, b)) for x in states}
    head = (f"{', '.join(states)} = 1", "|".join(f"{k} = {v}" for k, v in values.items()))
    got, other = (
        model(*head, "|".join(body), f"infected: {', '.join(infected)}").analyze().to_dict()
        for body in ([f"{a} -> {b} : {r}" for a, b, r in flows], [f"d{x}/dt = {e}" for x, e in equations.items()])
    )
    rng = np.random.default_rng(seed)
    p = {name: rng.uniform(0.1, 2) for name in values}

    def rhs(x, p=p):
        return np.array([evaluate(e.strip(), p | dict(zip(states, x))) for e in equations.values()])

    def new(x):
        at = p | dict(zip(states, x))
        return np.array([sum(evaluate(r, at) for a, b, r in flows if b == y and a in "SV") for y in states])

    x = rng.uniform(0.5, 2, len(states))
    jacobian = [[evaluate(e, p | dict(zip(states, x))) for e in row] for row in got["jacobian"]]
    np.testing.assert_allclose(jacobian, slopes(rhs, x), atol=1e-7)

    free = np.array([evaluate(got["disease_free"]["formula"][name], p) for name in states], dtype=float)
    np.testing.assert_allclose(rhs(free), 0, atol=1e-12)
    block = np.ix_(*[np.isin(states, infected)] * 2)
    f = slopes(new, free)[block]
    radius = max(abs(np.linalg.eigvals(f @ np.linalg.inv(f - slopes(rhs, free)[block]))))
    assert evaluate(got["r0"]["formula"], p) == pytest.approx(radius, rel=1e-6)
    assert evaluate(other["r0"]["formula"], p) == pytest.approx(radius, rel=1e-6)

    assert len(got["endemic"]) == len(other["endemic"]) >= (got["r0"]["value"] > 1)
    for found, twin in zip(got["endemic"], other["endemic"]):
        assert found["value"] == pytest.approx(twin["value"])
        np.testing.assert_allclose(rhs([found["value"][name] for name in states], values), 0, atol=1e-9)
