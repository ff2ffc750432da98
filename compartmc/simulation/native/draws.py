"""Random numbers drawn in line. A call to NumPy's generator would push a solver's state out of its registers.

The bits are those of Doty-Humphrey's SFC64. Exponentials come from the ziggurat of Marsaglia and Tsang (2000).
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .runtime import jit

_1, _3, _11, _24, _40, _255 = map(np.uint64, (1, 3, 11, 24, 40, 255))
_TAIL = 7.69711747013105
"""Where the tail starts, so that 256 layers of equal area cover exp(-x)."""


def _edges() -> Any:
    """Each layer's width, from the base up. The base is widened to hold the tail's area."""
    area, widths = (_TAIL + 1) * math.exp(-_TAIL), [_TAIL + 1, _TAIL]
    while len(widths) < 256:
        widths.append(-math.log(area / widths[-1] + math.exp(-widths[-1])))
    return np.array([*widths, 0.0])


EDGES = _edges()


def tools() -> tuple[Any, Any, Any]:
    """Built anew for each solver, compiled or not as that solver is. A draw gives its number and the next state.

    `random` is a NumPy generator, which seeds the state and serves the 2% of exponentials that need more numbers.
    """

    @jit(inline=True)
    def bits(state: Any) -> Any:
        a, b, c, count = state
        word = a + b + count
        return word, (b ^ (b >> _11), c + (c << _3), ((c << _24) | (c >> _40)) + word, count + _1)

    @jit(inline=True)
    def fraction(word: Any) -> Any:
        return np.int64(word >> _11) * 2.0**-53

    @jit()
    def overhang(random: Any, layer: Any, x: float) -> Any:
        if layer == 0:
            return _TAIL + random.standard_exponential()
        low, high = math.exp(-EDGES[layer]), math.exp(-EDGES[layer + _1])
        return x if low + random.random() * (high - low) < math.exp(-x) else random.standard_exponential()

    @jit()
    def seeded(random: Any) -> Any:
        a, b, c = random.random() * 2.0**53, random.random() * 2.0**53, random.random() * 2.0**53
        state = (np.uint64(a), np.uint64(b), np.uint64(c), _1)
        for _ in range(12):
            state = bits(state)[1]
        return state

    @jit(inline=True)
    def uniform(state: Any) -> Any:
        word, after = bits(state)
        return fraction(word), after

    @jit()  # left for LLVM to inline: Numba's inlining counts a reference to `random` at every draw
    def exponential(random: Any, state: Any) -> Any:
        word, after = bits(state)
        layer = word & _255
        x = fraction(word) * EDGES[layer]
        return x if x < EDGES[layer + _1] else overhang(random, layer, x), after

    return seeded, uniform, exponential
