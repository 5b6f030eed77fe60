"""A control chart on batch means, after Robinson (2002, 2007).

The batch size is doubled until the means in the second half of the average run look independent and
normal, or fewer than 20 would be left. That half gives the chart its mean and standard deviation.
The last signal must lie in the first half.

Our choices: the tests' levels, and a limit on the number of batches, since a chart of a thousand
points nearly always signals by chance. The standard deviation is taken along the chart, so that one
run is enough.
"""

import math
from typing import Annotated

from pydantic import Field

from bench_core import Array, Curve, Decision, compiled, rule
from bench_rules._batch_tests import anderson_darling, randomness
from bench_rules._batches import batch_means, mean_and_variance
from bench_rules._preparing import ROUNDING, average_run, not_found, screened

FEWEST_BATCHES = 20
# A signal is so many of so many points in a row, on one side, beyond so many standard deviations.
SIGNALS = ((1, 1, 3), (2, 3, 2), (4, 5, 1), (8, 8, 0))


@rule(takes="runs")
def robinson(y: Array, *, batches: Annotated[int, Field(ge=FEWEST_BATCHES)] = 100) -> Decision:
    """Delete up to the last signal of a control chart whose limits come from the second half."""
    if early := screened(y, FEWEST_BATCHES):
        return early
    z, unit = average_run(y)
    n = len(z)
    size = math.ceil(n / batches)
    size = min(size, n // FEWEST_BATCHES)
    means = _means(z, size)
    while len(means) >= 2 * FEWEST_BATCHES and not _looks_steady(means[len(means) // 2 :]):
        size *= 2
        means = _means(z, size)

    curve = Curve(y[-1, -1] + unit * means, "batch mean", size)
    out_of_control = _last_signal(means) + 1
    if out_of_control > len(means) // 2:
        return not_found(n, curve)
    return Decision(out_of_control * size, curve=curve)


def _means(z: Array, size: int) -> Array:
    count = len(z) // size
    return batch_means(z[: count * size], count)


def _looks_steady(means: Array) -> bool:
    """Independent and normal, each at the 5% level."""
    n = len(means)
    critical = 0.752 / (1 + 0.75 / n + 2.25 / n**2)
    return randomness(means) > 0.05 and anderson_darling(means) < critical


@compiled
def _last_signal(means: Array) -> int:
    """The last point that completes a signal, or -1."""
    centre, variance = mean_and_variance(means[len(means) // 2 :])
    for last in range(len(means) - 1, -1, -1):
        side = math.copysign(1, means[last] - centre)
        for needed, among, deviations in SIGNALS:
            limit = deviations * math.sqrt(variance) + ROUNDING
            if side * (means[last] - centre) <= limit:
                continue
            beyond = 0
            for i in range(max(0, last + 1 - among), last + 1):
                beyond += side * (means[i] - centre) > limit
            if beyond >= needed:
                return last
    return -1
