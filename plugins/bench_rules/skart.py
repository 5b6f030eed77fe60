"""Skart, after Tafazzoli and Wilson (2011): batch means adjusted for skewness and correlation.

After the warm-up step of `n_skart`, the batches are enlarged to cover the kept data. The variance
of their mean is multiplied by (1 + r) / (1 - r), if their lag-one correlation r is positive. If the
half-width is H times its target, Skart asks for H^2 times as many batches. Beyond 1024 it lengthens
them instead, by a factor of 1.1 to 2.

The batches and the estimate agree with kim-convergence's N-Skart, whose interval uses one arm on
both sides. The requests for data were not confirmed against the paper. Our choices: the first
skewness is that of the last 80% of the first 1280 observations, the half-width is the mean of the
two arms, and the least factor is 1.1 where Skart's is reported as 1.05.
"""

import math
from typing import NamedTuple

from bench_core import Array, Decision, rule
from bench_rules import _special
from bench_rules._preparing import ROUNDING, Level, screened
from bench_rules._run_length import Batcher, Wanted, tenth_more
from bench_rules.n_skart import BATCHES, _first_independent, skewness

MOST_BATCHES = 1024
SKEWED_SIZE = 16


class Spacing(NamedTuple):
    """Where the warm-up step ended."""

    warm_up: int
    size: int
    batches: int  # for the interval, before they are stretched over the run
    needs: int = 0  # the length that the step must see to go on; 0 if it has passed


@rule
def skart(
    y: Array, precision: float | None, half_width: float | None, *, alpha: Level = 0.2
) -> Decision:
    """Space batches until they look independent, then stop by Willink's skewed interval."""
    wanted, n = Wanted(precision, half_width), len(y)
    if early := screened(y, BATCHES):
        return wanted.asking(early, BATCHES)
    run = Batcher(y)
    spacing = _spacing(run, alpha, can_extend=bool(wanted))
    count, size = _stretched(spacing, n - spacing.warm_up)
    decision = Decision(n - count * size, "too_short" if spacing.needs else "ok")
    means = run.means(decision.deleted, count, size)
    if arms := willink_arms(means, math.ceil(spacing.warm_up / size)):
        decision.interval = run.limits(decision.deleted, *arms)
        decision.reliable = not spacing.needs
    if spacing.needs or not wanted:
        return wanted.asking(decision, spacing.needs)

    mean = float(y[-1] + run.unit * means.mean())
    count = math.ceil(wanted.shortfall(decision.interval, mean) * count)
    if count > MOST_BATCHES:
        count, size = MOST_BATCHES, math.ceil(size * min(max(count / MOST_BATCHES, 1.1), 2))
    return wanted.asking(decision, max(spacing.warm_up + count * size, tenth_more(n)))


def _spacing(run: Batcher, alpha: float, can_extend: bool) -> Spacing:
    """Each step reads only the opening that Skart had fetched by then, so later looks agree."""
    n, critical = len(run.y), float(_special.ndtri(1 - alpha / 2))
    batches, size, enlargements = BATCHES, 1, 0
    if abs(skewness(run.means(0, batches, 1)[batches // 5 :])) > 4:
        size = min(SKEWED_SIZE, n // batches)
        if can_extend and size < SKEWED_SIZE:
            return Spacing(0, size, batches, SKEWED_SIZE * batches)
    while True:
        means = run.means(0, batches, size)
        widest = 3 if abs(skewness(means[batches // 5 :])) > 0.5 else 10
        spacer = _first_independent(means, widest, critical)
        if spacer >= 0:
            count = math.ceil(batches // (spacer + 1) / 0.9**enlargements)
            return Spacing(spacer * size, size, min(count, batches))
        longer, fewer = math.ceil(math.sqrt(2) * size), math.ceil(0.9 * batches)
        if longer * fewer > n:
            return Spacing(widest * size, size, batches // (widest + 1), longer * fewer)
        size, batches, enlargements = longer, fewer, enlargements + 1


def _stretched(spacing: Spacing, kept: int) -> tuple[int, int]:
    """The number and size of batches, both enlarged by one factor to cover the kept data."""
    factor = math.sqrt(kept / (spacing.batches * spacing.size))
    count = math.floor(factor * spacing.batches)
    if count >= MOST_BATCHES:
        return MOST_BATCHES, kept // MOST_BATCHES
    return count, math.floor(factor * spacing.size)


def willink_arms(means: Array, spacer: int) -> tuple[float, float] | None:
    """How far the 95% interval reaches below and above the mean; None if nothing varies.

    The skewness and the degrees of freedom come from batches with `spacer` others between them.
    """
    x, spaced = means - means.mean(), means[:: spacer + 1].copy()
    count, squares = len(x), float(x @ x)
    if squares <= count * ROUNDING**2 or len(spaced) < 3:
        return None
    correlation = float(x[1:] @ x[:-1]) / squares
    inflation = max(1.0, (1 + correlation) / (1 - correlation))
    error = math.sqrt(inflation * squares / (count - 1) / count)
    b = skewness(spaced) / (6 * math.sqrt(len(spaced)))
    t = float(_special.stdtrit(len(spaced) - 1, 0.975))

    def adjusted(z: float) -> float:
        return z if abs(b) < 0.001 else (math.cbrt(1 + 6 * b * (z - b)) - 1) / (2 * b)

    return adjusted(t) * error, -adjusted(-t) * error
