"""Schruben's tests for initial bias.

Without bias the cusum of a run, suitably scaled, behaves like a Brownian bridge.

`schruben` is after Schruben (1982), and its `halves` form follows the Kotlin Simulation Library.
That form raises more false alarms, and so is not the default. In it, a first half with no peak
passes, and a peak in the first half alone fails.

Our choices: the batch size, the autoregressive estimate of sigma^2, and that `both` tests each
direction at half the level.
"""

import math
from collections.abc import Callable
from typing import Literal

from pydantic import PositiveInt

from bench_core import Array, Decision, compiled, rule
from bench_rules import _special
from bench_rules._autoregression import long_run_variance
from bench_rules._mser_search import window_means
from bench_rules._preparing import ROUNDING, Level, screened, standardised
from bench_rules._testing import Step, cusum, first_accepted, ratio

Direction = Literal["both", "low", "high"]
FEWEST_BATCHES = 8


@rule
def schruben(
    y: Array,
    *,
    alpha: Level = 0.05,
    direction: Direction = "both",
    batch: PositiveInt = 5,
    step: Step = 0.05,
    halves: bool = False,
) -> Decision:
    """Delete until the peak of the cusum shows no bias (after Schruben 1982)."""
    return _delete(y, halves_test if halves else maximum_test, alpha, direction, batch, step)


@rule
def schruben_optimal(
    y: Array,
    *,
    alpha: Level = 0.05,
    direction: Direction = "both",
    batch: PositiveInt = 5,
    step: Step = 0.05,
) -> Decision:
    """Delete until the weighted cusum shows no bias (after Schruben, Singh and Tierney 1983)."""
    return _delete(y, optimal_test, alpha, direction, batch, step)


def _delete(
    y: Array,
    test: Callable[[Array], tuple[float, float]],
    alpha: float,
    direction: Direction,
    batch: int,
    step: float,
) -> Decision:
    def p_value(kept: Array) -> float:
        low, high = test(window_means(kept, batch, batch))
        if direction == "both":
            return min(1.0, 2 * low, 2 * high)
        return low if direction == "low" else high

    return screened(y, FEWEST_BATCHES * batch) or first_accepted(
        standardised(y), p_value, alpha, step
    )


# Each test gives two p-values: against a start that is too low, and one that is too high.


def maximum_test(z: Array) -> tuple[float, float]:
    """Q / (3 sigma^2) is F(3, df), with sigma^2 estimated from the last half."""
    variance, df = long_run_variance(z[len(z) // 2 :])
    low, high = (_special.fdtrc(3.0, df, ratio(q, 3 * variance)) for q in peaks(cusum(z)))
    return low, high


def halves_test(z: Array) -> tuple[float, float]:
    """Q of the first half over Q of the second is F(3, 3), whatever sigma^2 is."""
    m = len(z) // 2
    pairs = zip(peaks(cusum(z[:m])), peaks(cusum(z[m : 2 * m])), strict=True)
    low, high = (_special.fdtrc(3.0, 3.0, ratio(first, second)) for first, second in pairs)
    return low, high


def optimal_test(z: Array) -> tuple[float, float]:
    """The weighted sum over sigma is Student's t, with sigma^2 estimated from the last half."""
    variance, df = long_run_variance(z[len(z) // 2 :])
    t = ratio(weighted_sum(cusum(z)), math.sqrt(variance))
    return _special.stdtr(df, -t), _special.stdtr(df, t)


@compiled
def peaks(s: Array) -> tuple[float, float]:
    """Q = m S[l]^2 / (l (m - l)) at the cusum's first maximum, and at its first minimum."""
    m = len(s) - 1
    top = bottom = 0
    highest = lowest = s[0]
    for k in range(1, m):
        if s[k] > highest + ROUNDING:
            top, highest = k, s[k]
        if s[k] < lowest - ROUNDING:
            bottom, lowest = k, s[k]
    return (
        m * s[top] ** 2 / (top * (m - top)) if top else 0.0,
        m * s[bottom] ** 2 / (bottom * (m - bottom)) if bottom else 0.0,
    )


@compiled
def weighted_sum(s: Array) -> float:
    """sqrt(45) / m^(3/2) times the sum of (1 - k/m) S[k]. Its variance is sigma^2."""
    m = len(s) - 1
    total = 0.0
    for k in range(1, m):
        total += (m - k) * s[k]
    return math.sqrt(45 / m) * total / m**2
