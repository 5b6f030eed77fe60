"""Heidelberger and Welch's (1983) test of stationarity, in the form that R's coda gives it.

The long-run variance is estimated once, from the last half of the whole run. Unlike coda's, our
distribution function is right in the far tail: coda's four-term series accepts statistics above
about 30. The half-width check does not affect the cut, and is left out.
"""

import math

import numpy as np

from bench_core import Array, Decision, rule
from bench_rules import _special
from bench_rules._autoregression import dot, long_run_variance
from bench_rules._preparing import Level, screened, standardised
from bench_rules._testing import Step, cusum, first_accepted, ratio

SHORTEST = 10

# Anderson and Darling's (1952) series. Twelve terms give full precision up to FAR_OUT, where
# the tail is below 1e-13. Beyond that a truncated series turns back and would accept gross bias.
FAR_OUT = 6.0
_J = np.arange(12)
_WEIGHTS = (
    np.array([math.comb(2 * j, j) / 4**j for j in range(len(_J))]) * np.sqrt(4 * _J + 1) / math.pi
)
_TERMS = list(zip(_WEIGHTS.tolist(), ((4 * _J + 1) ** 2 / 16).tolist(), strict=True))


@rule
def heidelberger_welch(y: Array, *, alpha: Level = 0.05, step: Step = 0.1) -> Decision:
    """Delete a tenth at a time until the cusum passes a Cramer-von Mises test."""
    if early := screened(y, SHORTEST):
        return early
    z = standardised(y)
    variance, _ = long_run_variance(z[len(z) // 2 :])
    return first_accepted(z, lambda kept: tail(ratio(squared_area(kept), variance)), alpha, step)


def squared_area(z: Array) -> float:
    """The sum of S[k]^2 / n^2. Over sigma^2 it is the Cramer-von Mises statistic."""
    s = cusum(z)
    return dot(s, s) / len(z) ** 2


def tail(statistic: float) -> float:
    """The chance that the integral of a squared Brownian bridge exceeds the statistic."""
    if not 0 < statistic < FAR_OUT:
        return float(statistic <= 0)
    total = 0.0
    for weight, exponent in _TERMS:
        if (u := exponent / statistic) > 25:  # this term and the rest are below 1e-22
            break
        total += weight * math.exp(-u) * _special.kv(0.25, u)
    return 1 - total / math.sqrt(statistic)
