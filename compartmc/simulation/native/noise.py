"""The likelihood of one datum under each family of noise. It is compiled as a part of `likelihood`.

A family has up to three arguments: a centre (its mean, median or probability), a noise and a number of trials. Each
function gives the `Terms` of minus the log-likelihood. Where an argument is impossible, the value is that at the
nearest possible one plus a steep penalty, which leads a search back. Such a point is never reported as an estimate.
"""

import math

import numpy as np

from compartmc.simulation.native.runtime import jit

Terms = tuple[float, float, float, float, float, float, float]
"""The value; its slopes in the centre, the noise and the trials; the information on the centre and on the noise; and
the change of the centre that moves the mean as much as one more trial does."""

NORMAL, POISSON, NEGATIVE_BINOMIAL, LOGNORMAL, BINOMIAL, BETA_BINOMIAL = range(6)
STEEP = 1e3
TINY, NEARLY_ONE = 1e-100, 1 - 1e-15
ROUNDING = 1e-9
"""A centre that is no further than this outside its range is on the edge."""
LEAST_ROOM = 1e-6
"""The binomial coefficient of N and y falls to 0 with N - y + 1, which is kept above this."""


@jit()
def digamma(x: float) -> float:
    """The derivative of log Gamma, by psi(x) = psi(x + 1) - 1/x up to 12 and then the asymptotic series."""
    total = 0.0
    while x < 12:
        total, x = total - 1 / x, x + 1
    r = 1 / (x * x)
    return total + math.log(x) - 0.5 / x - r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r / 240)))


@jit()
def normal(y: float, mean: float, sd: float) -> Terms:
    z = (y - mean) / sd
    value = z * z / 2 + np.log(sd) + math.log(2 * math.pi) / 2
    return value, -z / sd, (1 - z * z) / sd, 0.0, 1 / sd**2, max(2, z * z) / sd**2, 0.0


@jit()
def lognormal(y: float, median: float, sd: float) -> Terms:
    """log y is normal, with mean log(median)."""
    value, by_log, by_sd, _, on_log, on_sd, _ = normal(math.log(y), math.log(median), sd)
    return value + math.log(y), by_log / median, by_sd, 0.0, on_log / median**2, on_sd, 0.0


@jit()
def count(family: int, y: float, mean: float, k: float) -> Terms:
    """A Poisson, or a negative binomial with variance mean + mean^2 / k."""
    weight = max(mean, y / 3) / mean**2  # the expected information is far too small where the mean is far too low
    if family == POISSON:
        return mean - y * math.log(mean) + math.lgamma(y + 1), 1 - y / mean, 0.0, 0.0, weight, 0.0, 0.0
    spread = math.log1p(mean / k)
    value = math.lgamma(k) + math.lgamma(y + 1) - math.lgamma(y + k) + k * spread - y * math.log(mean / (k + mean))
    by_k = digamma(k) - digamma(y + k) + spread + (y - mean) / (k + mean)
    return value, k * (mean - y) / (mean * (k + mean)), by_k, 0.0, weight * k / (k + mean), by_k**2, 0.0


@jit()
def successes(family: int, y: float, p: float, k: float, trials: float) -> Terms:
    """A binomial, or one whose probability is beta with shapes p k and (1 - p) k.

    The trials need not be whole, since the binomial coefficient is written with the gamma function.
    """
    room = max(trials - y + 1, LEAST_ROOM)
    n, failures, q = room + (y - 1), room - 1, 1 - p
    if family == BETA_BINOMIAL:  # a fraction of a trial short must not use up the second shape
        failures = max(failures, 0.0)
    value = math.lgamma(y + 1) + math.lgamma(room) - math.lgamma(n + 1)
    by_n = digamma(room) - digamma(n + 1)
    on_p = max(n * p, y / 3) / p**2 + max(n * q, failures / 3) / q**2
    if family == BINOMIAL:
        value -= y * math.log(p) + max(failures, 0.0) * math.log1p(-p)
        by_p, by_k = max(failures, 0.0) / q - y / p, 0.0
        by_n -= math.log1p(-p) if failures >= 0 else 0.0
    else:
        a, b, total = p * k, q * k, y + failures + k
        value += math.lgamma(a) - math.lgamma(y + a) + (math.lgamma(b) - math.lgamma(failures + b))
        value += math.lgamma(total) - math.lgamma(k)
        by_a, by_b = digamma(a) - digamma(y + a), digamma(b) - digamma(failures + b)
        by_p, by_k = k * (by_a - by_b), p * by_a + q * by_b + digamma(total) - digamma(k)
        by_n += digamma(total) - digamma(failures + b) if room >= 1 else 0.0
        on_p *= (1 + k) / (max(n, 1.0) + k)
    if trials < y - 1 + LEAST_ROOM:
        shortfall = n - trials
        lever = math.sqrt(STEEP / (1.5 * shortfall + 1) / on_p)
        return value + STEEP * shortfall, by_p, by_k, -STEEP, on_p, by_k**2, lever
    return value, by_p, by_k, by_n, on_p, by_k**2, p / max(n, TINY)


@jit()
def datum(family: int, y: float, centre: float, noise: float, trials: float) -> Terms:
    """The terms of any family. The value is NaN if an argument is, or if a noise is not positive."""
    if family == NORMAL:
        return normal(y, centre, noise)
    if math.isnan(centre + trials) or (family != POISSON and family != BINOMIAL and not noise > 0):
        return np.nan, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
    possible = max(centre, TINY)
    if family == LOGNORMAL:
        terms = lognormal(y, possible, noise)
    elif family >= BINOMIAL:
        possible = min(possible, NEARLY_ONE)
        terms = successes(family, y, possible, noise, trials)
    else:
        terms = count(family, y, possible, noise)
    outside = abs(centre - possible)
    if outside <= ROUNDING:
        return terms
    steep = STEEP * (1 + y + abs(trials))
    slope = math.copysign(steep, centre - possible)
    return terms[0] + steep * outside, slope, terms[2], terms[3], steep / (1.5 * outside), terms[5], 0.0
