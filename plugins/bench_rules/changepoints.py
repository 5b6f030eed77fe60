"""The changepoint rule of software benchmarking, after Barrett et al. (2017).

Both forms drop outliers, split the run into segments, and cut after the last segment that is unlike
the final one. What counts as unlike follows Traini et al. (2023) in one, and is this project's own
in the other.

An outlier is further from its window's median than three times the distance between the window's
10th and 90th percentiles. Outliers still count in the estimate. A segment costs its length x
ln(variance) + `penalty` x ln(m), for m remaining values. A cut in the last sixth counts as no end
to the warm-up.

To save time we use windows that do not overlap, Fieller's interval in place of a bootstrap, and a
grid of `places`. With `places: null` a segment may begin anywhere, in O(n^2) time at worst. The
code of Traini et al. also chooses a penalty for each run, and uses the 1st and 99th percentiles. On
a slowly wandering output, both forms find many segments.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PositiveFloat

from bench_core import Array, Decision, compiled, rule
from bench_rules._autoregression import long_run_variance
from bench_rules._batches import batch_means, mean_and_variance
from bench_rules._preparing import (
    ROUNDING,
    Share,
    not_found,
    screened,
    standardised,
    with_unit,
)
from bench_rules._segments import segment_starts

SHORTEST = 10
WINDOW = 200  # in which outliers are judged
BATCHES = 100  # of the second half, for its long-run variance

Places = Annotated[int, Field(ge=2)] | None


@rule
def traini(
    y: Array, *, tolerance: Share = 0.05, penalty: PositiveFloat = 15.0, places: Places = 40
) -> Decision:
    """Delete up to the last segment whose mean is clearly over 5% from the final segment's."""
    if early := screened(y, SHORTEST):
        return early
    z, unit = with_unit(y)
    level = float(y[-1]) / unit  # which the standardised data have lost
    z, outliers = without_outliers(z)

    def is_unlike(segment: Array, final: Array) -> bool:
        # Fieller's interval for the ratio of the means misses the band if, at both of its
        # edges, final - ratio x segment is significant and of one sign.
        mean, variance = mean_and_variance(segment)
        final_mean, final_variance = mean_and_variance(final)
        above = below = True
        for ratio in (1 - tolerance, 1 + tolerance):
            excess = final_mean - ratio * mean + (1 - ratio) * level
            error = math.sqrt(final_variance / len(final) + ratio**2 * variance / len(segment))
            above &= excess > 1.96 * error + ROUNDING
            below &= excess < -1.96 * error - ROUNDING
        return above or below

    return _after_last_unlike(z, outliers, is_unlike, penalty, places)


@rule
def changepoint(
    y: Array, *, errors: PositiveFloat = 3.0, penalty: PositiveFloat = 15.0, places: Places = 40
) -> Decision:
    """Delete up to the last segment whose mean is many standard errors from the final one's."""
    if early := screened(y, SHORTEST):
        return early
    z, outliers = without_outliers(standardised(y))
    later = z[len(z) // 2 :]
    count = min(BATCHES, len(later))
    means = batch_means(later, count)
    is_flat = mean_and_variance(means)[1] <= ROUNDING**2
    variance = 0.0 if is_flat else long_run_variance(means)[0] * (len(later) // count)

    def is_unlike(segment: Array, final: Array) -> bool:
        difference = mean_and_variance(segment)[0] - mean_and_variance(final)[0]
        error = math.sqrt(variance / len(segment) + variance / len(final))
        return abs(difference) > errors * error + ROUNDING

    return _after_last_unlike(z, outliers, is_unlike, penalty, places)


def _after_last_unlike(
    z: Array,
    outliers: NDArray[np.int64],
    is_unlike: Callable[[Array, Array], bool],
    penalty: float,
    places: int | None,
) -> Decision:
    """z is what remains of the run without the values at `outliers`."""
    starts = segment_starts(z, grid(len(z), places or len(z)), penalty * math.log(len(z))).tolist()
    final, deleted = z[starts[-1] :], 0
    for i in range(len(starts) - 1, 0, -1):
        if is_unlike(z[starts[i - 1] : starts[i]], final):
            deleted = starts[i]
            break
    for position in outliers.tolist():  # those before the cut are deleted too
        if position < deleted:
            deleted += 1
    n = len(z) + len(outliers)
    return not_found(n) if 6 * deleted > 5 * n else Decision(deleted)


@lru_cache(maxsize=256)
def grid(n: int, places: int) -> NDArray[np.int64]:
    """Where a segment may begin or end: evenly spaced, and closer at the start of the run."""
    spacing = math.ceil(n / places)
    opening = [2**power for power in range(1, spacing.bit_length()) if 2**power < spacing]
    return np.array([0, *opening, *range(spacing, n, spacing), n], dtype=np.int64)


def without_outliers(z: Array) -> tuple[Array, NDArray[np.int64]]:
    """The values that are no outliers in their window, and the positions of those that are.

    The first window is spared, since a warm-up looks like outliers. So is an incomplete last one.
    """
    windows = z[WINDOW : len(z) // WINDOW * WINDOW].reshape(-1, WINDOW)
    outliers = _outliers(z, np.sort(windows, axis=1))
    return (np.delete(z, outliers) if len(outliers) else z), outliers


@compiled
def _outliers(z: Array, sorted_windows: Array) -> NDArray[np.int64]:
    # None lies between its window's 10th and 90th percentiles, so they are at most a fifth.
    positions, count = np.empty(sorted_windows.size // 5, np.int64), 0
    for w in range(len(sorted_windows)):
        window = sorted_windows[w]
        median = _quantile(window, 0.5)
        reach = 3 * (_quantile(window, 0.9) - _quantile(window, 0.1)) + ROUNDING
        if max(median - window[0], window[-1] - median) <= reach:
            continue
        for i in range((w + 1) * WINDOW, (w + 2) * WINDOW):
            if abs(z[i] - median) > reach:
                positions[count] = i
                count += 1
    return positions[:count]


@compiled
def _quantile(ordered: Array, p: float) -> float:
    """Interpolated, as numpy's is."""
    place = p * (len(ordered) - 1)
    below = int(place)
    return float(ordered[below] + (place - below) * (ordered[below + 1] - ordered[below]))
