"""A randomisation test on batch means, after Yücesan (1993).

The p-value is the share of shuffles that make the two groups' means differ at least as much as they
do. The number of batches, and about 1,000 shuffles that are the same for every run, are our
choices.
"""

import math
from functools import lru_cache
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from bench_core import Array, Curve, Decision, compiled, rule
from bench_rules._batches import batch_means
from bench_rules._preparing import ROUNDING, Level, not_found, screened, standardised

SHUFFLES = 1000


@rule
def yucesan(
    y: Array, *, alpha: Level = 0.05, batches: Annotated[int, Field(ge=4, le=SHUFFLES)] = 40
) -> Decision:
    """Delete batches for as long as shuffling shows that the first ones differ from the rest."""
    if early := screened(y, batches):
        return early
    size = len(y) // batches
    found = p_values(batch_means(standardised(y), batches), shuffles(batches), alpha)
    curve = Curve(found, "p-value", size)
    if found[-1] <= alpha:
        return not_found(len(y), curve)
    return Decision((len(found) - 1) * size, curve=curve)


@lru_cache
def shuffles(batches: int) -> NDArray[np.int64]:
    """Orders of the batches, as columns. They are fixed, so that the rule repeats its answer.

    Each order comes with all its rotations. Every batch is then first equally often, which makes
    the first test exact.
    """
    generator = np.random.RandomState(0)  # the one generator whose stream numpy never changes
    orders = [np.arange(batches)]
    orders += [generator.permutation(batches) for _ in range(math.ceil(SHUFFLES / batches) - 1)]
    rotations = [np.roll(order, turn) for order in orders for turn in range(batches)]
    return np.ascontiguousarray(np.transpose(rotations), dtype=np.int64)


@compiled
def p_values(means: Array, orders: NDArray[np.int64], alpha: float) -> Array:
    """For the first 1, 2, ... batches against the rest, until one passes or half are reached.

    The two groups' means differ in proportion to the first group's sum about the grand mean.
    """
    batches, count = orders.shape
    grand_mean = means.mean()
    found, sums = np.empty(batches // 2), np.zeros(count)
    observed = 0.0
    for j in range(len(found)):
        observed += means[j] - grand_mean
        as_extreme = 0
        for shuffle in range(count):
            sums[shuffle] += means[orders[j, shuffle]] - grand_mean
            as_extreme += abs(sums[shuffle]) >= abs(observed) - ROUNDING
        found[j] = as_extreme / count
        if found[j] > alpha:
            return found[: j + 1]
    return found
