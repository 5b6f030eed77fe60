"""The rank test for initial bias, after Vassilacopoulos (1989).

For m ranks whose largest excess is c, the p-value is 2 exp(-6 c^2 / (m^3 + m^2)). That holds only
for independent values, so we rank batch means. With `batches: null` the observations are ranked.
"""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from bench_core import Array, Decision, compiled, rule
from bench_rules._batches import Batches, batch_means
from bench_rules._midranks import doubled_ranks
from bench_rules._preparing import Level, screened, standardised
from bench_rules._testing import Step, first_accepted

SHORTEST = 20


@rule
def vassilacopoulos(
    y: Array, *, alpha: Level = 0.05, batches: Batches | None = 50, step: Step = 0.05
) -> Decision:
    """Delete until no opening of the rest has ranks that are too high or too low."""
    if early := screened(y, SHORTEST):
        return early
    return first_accepted(standardised(y), partial(p_value, batches=batches), alpha, step)


def p_value(z: Array, batches: int | None) -> float:
    """Two-sided, from the limiting law of the largest excursion of a Brownian bridge."""
    n = min(batches or len(z), len(z))
    means = batch_means(z, n)
    order = means.argsort()
    largest = _largest_excess(means[order], order)
    return min(1.0, 2 * math.exp(-6 * largest**2 / (n**3 + n**2)))


@compiled
def _largest_excess(rising: Array, order: NDArray[np.intp]) -> int:
    """The largest size of U(k) = 2 (sum of the first k ranks) - k (n + 1)."""
    n = len(rising)
    steps = np.empty(n, np.int64)
    for place, doubled in enumerate(doubled_ranks(rising)):
        steps[order[place]] = doubled - (n + 1)
    excess = largest = 0
    for step in steps:
        excess += int(step)
        largest = max(largest, abs(excess))
    return largest
