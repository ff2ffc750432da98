"""Exact stochastic simulation of an SIR of a million people, beside rebop: one core, warm."""

import numpy as np
import rebop
from measure import COMPARTMC, SPECS, process, race

import compartmc

SIR = """
compartments:
  S = 999900
  I = 100
  R = 0
parameters:
  beta = 0.0000003
  gamma = 0.1
flows:
  S -> I @ beta * I
  I -> R @ gamma
"""
RUNS, END = 8, 250
SCALING_RUNS = 64
"""About a second of work. In a shorter job, a shared machine's changes of speed hide the gain from threads."""


def ours(runs: int = RUNS, workers: int = 1) -> float:
    values = model.simulate_stochastic(runs=runs, seed=1, times=np.linspace(0, END, 101), workers=workers).values
    return float((999900 - values[:, -1, 0] + values[:, -1, 2]).sum())


def theirs() -> float:
    ends = [peer.run({"S": 999900, "I": 100}, tmax=END, nb_steps=100, rng=seed).isel(time=-1) for seed in range(RUNS)]
    return float(sum(999900 - end.S + end.R for end in ends))


if __name__ == "__main__":
    model, peer = compartmc.parse(SIR), rebop.Gillespie()
    peer.add_reaction(3e-7, ["S", "I"], ["I", "I"])
    peer.add_reaction(0.1, ["I"], ["R"])
    own, peer_time = race([ours, theirs])
    our, their = own / ours() * 1e9, peer_time / theirs() * 1e9
    print(f"ns an event: ours {our:.1f}, rebop {their:.1f}; {their / our:.2f} times faster")
    one, two = race([lambda: ours(SCALING_RUNS), lambda: ours(SCALING_RUNS, 2)])
    print(f"two cores: {one / two:.2f} times one")
    many = [*COMPARTMC, "simulate", SPECS / "sir.cmp", "--runs", 1_000_000, "--seed", 1, "--summary"]
    print("the summary of a million runs: {:.0f} s, {:.0f} MB".format(*process(many, 1)))
