"""The truncated mean and its 95% interval, for one run or several."""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from bench_core.contract import Array
from bench_core.loading.compiling import compiled

BATCHES = 20
MILE = 64  # observations between milestones


def read_only(values: Array) -> Array:
    """A view whose flag cannot be set back to writable."""
    buffer = memoryview(np.ascontiguousarray(values)).toreadonly()  # type: ignore[arg-type]
    return np.asarray(buffer)


@cache
def t_points(most: int) -> Array:
    """Student's 97.5% point for a sample of each size up to `most`; nan below two."""
    return np.concatenate([[np.nan, np.nan], stdtrit(np.arange(1, most), 0.975)])


def truncated_means(runs: Array, deleted: NDArray[np.int64]) -> Array:
    """Each row's mean after a deletion, and the half-width from 20 batch means.

    `deleted` is rules x rows. The result is 2 x rules x rows: means, then half-widths.
    """
    found = np.empty((2, *deleted.shape))
    _truncated_means(runs, np.ascontiguousarray(deleted), t_points(BATCHES), found)
    return found


def pooled(means: Array, kept: NDArray[np.int64]) -> tuple[Array, Array]:
    """The grand mean of runs weighted by what they kept, and its t half-width. Runs are columns.

    The variance is that of a ratio estimator: with equal cuts it is the usual t interval.
    """
    runs = means.shape[-1]
    weights = kept / kept.sum(axis=-1, keepdims=True)
    grand = means[..., 0] + (weights * (means - means[..., :1])).sum(axis=-1)
    scatter = ((weights * (means - grand[..., None])) ** 2).sum(axis=-1)
    return grand, t_points(runs)[runs] * np.sqrt(scatter * runs / (runs - 1))


@compiled
def _truncated_means(runs: Array, deleted: NDArray[np.int64], t: Array, found: Array) -> None:
    # All rules share one pass over a run, which notes the sum from every milestone to its end.
    # Sums are about the last value, so neither a large offset nor a wild start costs digits.
    n = runs.shape[1]
    milestones, tails = np.zeros(n // MILE + 2), np.empty(BATCHES + 1)
    for row in range(len(runs)):
        y = runs[row]
        for m in range(n // MILE, -1, -1):
            milestones[m] = milestones[m + 1] + _sum(y, m * MILE, min(n, (m + 1) * MILE))
        for rule in range(len(deleted)):
            kept = n - deleted[rule, row]
            batches = min(BATCHES, kept)
            size = kept // batches  # spare values, at the start, count in the mean but in no batch
            for b in range(batches + 1):
                tails[b] = _tail(y, n - b * size, milestones)
            scatter = 0.0
            for b in range(batches):
                scatter += (tails[b + 1] - tails[b] - tails[batches] / batches) ** 2
            found[0, rule, row] = y[-1] + _tail(y, n - kept, milestones) / kept
            found[1, rule, row] = t[batches] * math.sqrt(scatter / (batches - 1) / size / kept)


@compiled(inline="always")
def _tail(y: Array, start: int, milestones: Array) -> float:
    m = (start + MILE - 1) // MILE
    return float(milestones[m] + _sum(y, start, min(len(y), m * MILE)))


@compiled(fastmath={"reassoc"})
def _sum(y: Array, start: int, stop: int) -> float:
    total, centre = 0.0, y[-1]
    for i in range(np.uintp(start), np.uintp(stop)):  # unsigned, or it would not be vectorised
        total += _deviation(y[i], centre)
    return total


@compiled(fastmath=False)
def _deviation(value: float, centre: float) -> float:
    # Apart from `_sum`, whose licence to reorder must not reach this subtraction.
    return value - centre
