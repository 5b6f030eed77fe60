"""Chodera's (2016) rule: keep the part of the run with the most effective samples.

For L kept observations that is (L + 1) / g, as pymbar has it. The statistical inefficiency
g = 1 + 2 sum_t rho_t is summed until the autocorrelation stops being positive, and is at least 1.
The run is reversed, so the kept data come first.

The exhaustive search takes O(n^2) time on a trend, so by default we thin its lags and its cuts.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from bench_core import Array, Curve, Decision, compiled, rule
from bench_rules._preparing import ROUNDING, found, screened, standardised

Lengths = NDArray[np.int64]

ALWAYS_SUMMED = 3  # lags that count whatever their sign
# The thinned search takes every lag up to DENSE_LAGS, then steps of 1/LAG_DENSITY of the excess.
# Its cuts lie apart by 1/CUT_DENSITY of the distance to the nearer end of the run. Last, it tries
# every cut between the best one's neighbours.
DENSE_LAGS = 32
LAG_DENSITY = 8
CUT_DENSITY = 64
TOGETHER = 8  # lags that share a pass over the run
SCOUT = 24  # one cut in so many is tried first, for a size that the others must beat


@rule
def chodera(y: Array, *, exhaustive: bool = False) -> Decision:
    """Maximise the effective sample size of what is kept."""
    if early := screened(y, 3):
        return early
    n = len(y)
    x, sums = _reversed_with_sums(standardised(y))
    dense_lags = n if exhaustive else DENSE_LAGS
    coarse = lengths = np.arange(2, n + 1) if exhaustive else _thinned_lengths(n)
    every_size = partial(_sizes_by_cut, x, sums, coarse, dense_lags)  # only for a plot
    curve = Curve(every_size, "effective sample size", at=n - coarse[::-1])

    to_beat = effective_sizes(x, sums, coarse[::SCOUT].copy(), dense_lags, 0.0).max()
    best = _last_maximum(effective_sizes(x, sums, coarse, dense_lags, to_beat))
    around = lengths[max(best - 1, 0) : best + 2]
    if around[-1] - around[0] >= len(around):
        lengths = np.arange(around[0], around[-1] + 1)
        best = _last_maximum(effective_sizes(x, sums, lengths, DENSE_LAGS, to_beat))
    return found(n - int(lengths[best]), n, curve)


def _sizes_by_cut(x: Array, sums: Array, lengths: Lengths, dense_lags: int) -> Array:
    return effective_sizes(x, sums, lengths, dense_lags, 0.0)[::-1]


def _last_maximum(sizes: Array) -> int:
    """Of equal sizes the longest, which deletes least."""
    return len(sizes) - 1 - int(sizes[::-1].argmax())


@compiled
def effective_sizes(
    x: Array, sums: Array, lengths: Lengths, dense_lags: int, to_beat: float
) -> Array:
    """(L + 1) / g for each of the ascending lengths L.

    g only grows after the first lags, so a sum is abandoned once its size is below `to_beat`.
    """
    scatter, g = np.empty(len(lengths)), np.ones(len(lengths))
    lags, weights = np.empty(TOGETHER, np.uint64), np.empty(TOGETHER)
    products = np.empty(TOGETHER)
    summing = np.arange(len(lengths))  # the lengths whose sums have not ended
    next_lag, stride = 0, 1
    while len(summing):
        for j in range(TOGETHER):
            next_stride = 1 + max(0, next_lag - dense_lags) // LAG_DENSITY
            lags[j], products[j] = min(next_lag, len(sums) - 1), 0.0
            weights[j] = (stride + next_stride) / 2  # the number of lags that this one stands for
            next_lag, stride = next_lag + next_stride, next_stride
        reached = unfinished = 0
        for c in summing:
            length = lengths[c]
            _add_products(products, x, lags, reached, length)
            reached, mean, added, ended = length, sums[length] / length, 0.0, True
            for j in range(TOGETHER):
                lag, pairs = lags[j], length - np.int64(lags[j])
                if pairs < 2:
                    break
                ends = sums[np.uint64(pairs)] + sums[length] - sums[lag]
                centred = products[j] - mean * (ends - pairs * mean)
                if lag == 0:
                    scatter[c] = centred
                    if centred <= 0:
                        break
                elif lag > ALWAYS_SUMMED and centred <= ROUNDING * scatter[c]:
                    break
                else:
                    added += weights[j] * centred
            else:
                ended = False
            # A constant tail is worth one observation.
            g[c] = g[c] + 2 * added / scatter[c] if scatter[c] > 0 else length + 1
            if not ended and length + 1 >= 0.999 * to_beat * g[c]:  # with room for rounding
                summing[unfinished] = c
                unfinished += 1
        summing = summing[:unfinished]
    for i in range(len(lengths)):  # in single precision, so that near ties fall as in pymbar
        g[i] = np.float32(lengths[i] + 1) / np.float32(max(g[i], 1.0))
    return g


@compiled(fastmath={"reassoc", "contract"})
def _add_products(
    products: Array, x: Array, lags: NDArray[np.uint64], begin: int, end: int
) -> None:
    """For each of eight lags, add the products whose later member lies in begin..end-1."""
    zeros = len(x) // 2
    a = b = c = d = e = f = g = h = 0.0
    for i in range(np.uint64(zeros + begin), np.uint64(zeros + end)):  # unsigned, to vectorise
        a, b = a + x[i] * x[i - lags[0]], b + x[i] * x[i - lags[1]]
        c, d = c + x[i] * x[i - lags[2]], d + x[i] * x[i - lags[3]]
        e, f = e + x[i] * x[i - lags[4]], f + x[i] * x[i - lags[5]]
        g, h = g + x[i] * x[i - lags[6]], h + x[i] * x[i - lags[7]]
    for j, total in enumerate((a, b, c, d, e, f, g, h)):
        products[j] += total


@compiled
def _reversed_with_sums(z: Array) -> tuple[Array, Array]:
    """The reversed run behind as many zeros, so that any lag can be read; and its partial sums."""
    n = len(z)
    x, sums, total = np.zeros(2 * n), np.zeros(n + 1), 0.0
    backwards, run = z[::-1], x[n:]
    for i in range(n):
        run[i] = backwards[i]
        total += backwards[i]
        sums[i + 1] = total
    return x, sums


@compiled
def _thinned_lengths(n: int) -> Lengths:
    lengths, count, length = np.empty(n, np.int64), 0, 2
    while length <= n:
        lengths[count] = length
        count += 1
        length += 1 + min(length, n - length) // CUT_DENSITY
    return lengths[:count]
