"""FQUEST, after Lolos et al. (2023): an interval for a steady-state quantile from one run.

It follows the implementation in line-solver.

1. Form 50 batches of 500 from the start. While von Neumann's test rejects their areas, at a level
   that falls with each try, make them sqrt(2) times as long, but never over n/50. Delete one batch.
2. Form 32 batches that end with the run. Test their areas for randomness and normality, and then
   their quantiles. A rejection lowers the number to 24, 16 or 10.
3. If all four tests passed, the interval is Student's, on the variance from the areas and the
   quantiles together. Otherwise it is the hull of three intervals, and is called unreliable.

For a statistic that is no quantile, it takes step 1 with the median and leaves the rest to the
host.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bench_core import Array, Decision, compiled, rule
from bench_rules._batch_tests import randomness, shapiro_wilk
from bench_rules._preparing import Level, screened, t_quantile, with_unit
from bench_rules.skart import willink_arms

WARM_UP_BATCHES, FIRST_SIZE = 50, 500
BATCH_COUNTS = (32, 24, 16, 10)  # for the interval, in the order tried
SHORTEST = 2 * WARM_UP_BATCHES


class Batched(NamedTuple):
    """The quantile of each batch, and the signed area of its running quantile about that."""

    size: int
    quantiles: Array
    areas: Array


@rule
def fquest(y: Array, statistic: str, *, alpha: Level = 0.3) -> Decision:
    """Delete one batch, of at most 2% of the run, and give a quantile an interval of its own."""
    if early := screened(y, SHORTEST):
        return early
    p = _probability(statistic)
    z, unit = with_unit(y)
    warm_up = _warm_up(z, 0.5 if p is None else p, alpha)
    if p is None:
        return Decision(warm_up)

    batches, has_passed = _tested_batches(z[warm_up:], p, alpha)
    kept = y[-batches.size * len(batches.areas) :]
    place = rank(p, len(kept)) - 1
    estimate = float(np.partition(kept, place)[place])
    decision = Decision(len(y) - len(kept), estimate=estimate)
    below, above = _arms(batches, (estimate - float(y[-1])) / unit, has_passed)
    if below + above > 0:  # where ties leave no variance to estimate, the interval is the host's
        decision.interval = (estimate - unit * below, estimate + unit * above)
        decision.reliable = has_passed
    return decision


def _probability(statistic: str) -> float | None:
    """Of `median` or `p95`; None for a statistic that is no quantile."""
    if statistic == "median":
        return 0.5
    return float(statistic[1:]) / 100 if statistic.startswith("p") else None


def _warm_up(z: Array, p: float, alpha: float) -> int:
    """The first batch size at which the areas look independent, or else the largest there is."""
    size, largest, failures = FIRST_SIZE, len(z) // WARM_UP_BATCHES, 0
    while size < largest:
        areas = batched(z[: WARM_UP_BATCHES * size], WARM_UP_BATCHES, p).areas
        if randomness(areas) >= alpha * math.exp(-0.2 * failures**2.3):
            return size
        size, failures = round(size * math.sqrt(2)), failures + 1
    return largest


def _tested_batches(z: Array, p: float, alpha: float) -> tuple[Batched, bool]:
    """Take fewer batches until four tests have passed in turn. One that passed is not repeated."""
    passed = 0
    for count in BATCH_COUNTS:
        batches = batched(z, count, p)
        tests = [
            (randomness, batches.areas),
            (shapiro_wilk, batches.areas),
            (randomness, batches.quantiles),
            (shapiro_wilk, batches.quantiles),
        ]
        for p_value, values in tests[passed:]:
            if p_value(values) < alpha:
                break
            passed += 1
        if passed == len(tests):
            return batches, True
    return batches, False


def _arms(batches: Batched, estimate: float, has_passed: bool) -> tuple[float, float]:
    """How far the 95% interval reaches below and above the estimate."""
    b = len(batches.areas)
    deviations = batches.quantiles - estimate
    # Two independent estimates of the estimate's variance, on b and b - 1 degrees of freedom.
    from_areas = float(batches.areas @ batches.areas) / b / (b * batches.size)
    from_quantiles = float(deviations @ deviations) / (b - 1) / b
    if has_passed:
        pooled = (b * from_areas + (b - 1) * from_quantiles) / (2 * b - 1)
        arm = t_quantile(2 * b - 1, 0.975) * math.sqrt(pooled)
        return arm, arm

    # The hull of three intervals: the wider about the estimate, the same about the mean of the
    # batches' quantiles, and Willink's.
    arm = max(
        t_quantile(b, 0.975) * math.sqrt(from_areas),
        t_quantile(b - 1, 0.975) * math.sqrt(from_quantiles),
    )
    offset = float(deviations.mean())
    below, above = arm + max(-offset, 0.0), arm + max(offset, 0.0)
    if skewed := willink_arms(deviations, 0):
        # Those arms take the spread about the batches' own mean, and FQUEST about the estimate.
        widening = math.sqrt(b * from_quantiles / float(deviations.var(ddof=1)))
        below, above = max(below, widening * skewed[0]), max(above, widening * skewed[1])
    return below, above


def batched(z: Array, count: int, p: float) -> Batched:
    """`count` equal batches that end where z does."""
    size = len(z) // count
    rows = z[len(z) - count * size :].reshape(count, size)
    quantiles, areas = np.empty(count), np.empty(count)
    for j, (row, order) in enumerate(zip(rows, rows.argsort(axis=1), strict=True)):
        quantiles[j], areas[j] = _quantile_and_area(row, order, p)
    return Batched(size, quantiles, areas)


@compiled
def rank(p: float, n: int) -> int:
    """ceil(p n), although 0.07 * 100 is just over 7."""
    return max(1, math.ceil(p * n * (1 - 1e-14)))


@compiled
def _quantile_and_area(batch: Array, order: NDArray[np.intp], p: float) -> tuple[float, float]:
    """The area is sqrt(12) m^-1.5 times the sum of k (quantile of all - quantile of the first k).

    The sorted values form a linked list, from which the batch is removed from its end. Each
    removal moves the quantile by at most one link, so after the sort all of this is O(m).
    """
    m = len(batch)
    # Places in the sorted batch count from 1, with a spare at each end of the list.
    place_of = np.empty(m, np.int64)
    lower, higher = np.empty(m + 2, np.int64), np.empty(m + 2, np.int64)
    for place in range(1, m + 1):
        place_of[order[place - 1]] = place
        lower[place], higher[place] = place - 1, place + 1
    higher[0] = 1

    at = at_rank = rank(p, m)  # a place in the list, and its rank among those that remain
    quantile, total = batch[order[at - 1]], 0.0
    for k in range(m - 1, 0, -1):
        removed = place_of[k]
        higher[lower[removed]], lower[higher[removed]] = higher[removed], lower[removed]
        if removed <= at:
            at_rank -= 1
        if removed == at:
            at = lower[at]
        wanted = rank(p, k)
        if at_rank < wanted:
            at = higher[at]
        elif at_rank > wanted:
            at = lower[at]
        at_rank = wanted
        total += k * (quantile - batch[order[at - 1]])
    return quantile, math.sqrt(12) * total / m**1.5
