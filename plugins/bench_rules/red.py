"""RED's window method (Clark, Cole and Michel 2024): MSER with an allowance for correlation.

For L kept observations and W = round(sqrt(L)) it minimises max(V, gamma_0) / L, where
V = gamma_0 + 2 sum_t (1 - t/W) gamma_t is Bartlett's estimate of the long-run variance.

No gamma_t is ever formed. L W V is the sum of squared totals of the centred data over every
window of W places, those that overhang either end included, and while W stays the same that sum
can be updated as one more observation is kept. The run is reversed, so the kept data come first.

The search reaches to 90% of the run, and takes O(n^1.5) time if it is exhaustive. A constant tail,
which red-molsim refuses, has the criterion zero. If it covers the last tenth, the cut is where it
begins.
"""

import math

import numpy as np

from bench_core import Array, Curve, Decision, compiled, rule
from bench_rules._mser_search import minimiser
from bench_rules._preparing import found, screened, standardised

# By default W keeps this many binary digits, which bounds the number of passes over a long run.
WIDTH_DIGITS = 7


@rule
def red(y: Array, *, exhaustive: bool = False) -> Decision:
    """Minimise the squared standard error of the kept mean, with a square-root lag window."""
    if early := screened(y, 3):
        return early
    n = len(y)
    x = standardised(y)[::-1].copy()
    errors = squared_errors(x, min(n - 2, round(0.9 * n)), exhaustive)
    curve = Curve(errors / errors[0], "squared standard error, relative to no deletion")
    return found(minimiser(errors, False), n, curve)


@compiled
def squared_errors(x: Array, limit: int, exhaustive: bool) -> Array:
    """The criterion for each deletion 0..limit, from the reversed run."""
    n = len(x)
    sums, squares = np.zeros(n + 1), np.zeros(n + 1)
    total = square = 0.0
    for i in range(n):
        total, square = total + x[i], square + x[i] * x[i]
        sums[i + 1], squares[i + 1] = total, square

    errors = np.empty(limit + 1)
    kept = n - limit
    while kept <= n:
        w, last = _width(kept, exhaustive)
        quadratic, linear, recent = _window_sums(sums[: kept + 1], w)
        for length in range(kept, min(last, n) + 1):
            if length > kept:
                new = x[length - 1]
                quadratic += new * (w * new + 2 * recent)
                linear += new * (w * (w + 1) / 2) + recent
                recent += w * new - (sums[length] - sums[length - w])
            share = 1 / length
            mean = sums[length] * share
            constant = w * (w * length - (w * w - 1) / 3)
            bartlett = (quadratic - mean * (2 * linear - mean * constant)) * (1 / w)
            errors[n - length] = max(bartlett, squares[length] - mean * sums[length]) * share**2
        kept = last + 1
    return errors


@compiled
def _width(kept: int, exhaustive: bool) -> tuple[int, int]:
    """W, and the greatest number kept that has the same W."""
    w = round(math.sqrt(kept))
    grain = 1
    while not exhaustive and w >= grain << WIDTH_DIGITS:
        grain *= 2
    w -= w % grain
    return w + grain // 2, (w + grain) * (w + grain - 1)


@compiled(fastmath={"reassoc", "contract"})
def _window_sums(sums: Array, w: int) -> tuple[float, float, float]:
    """Sums over all windows of total^2 and of total * size, and over those that overhang the
    newest value of total alone. `sums` holds the kept data's partial sums from zero.
    """
    quadratic = linear = recent = 0.0
    ahead = sums[w:]
    for i in range(len(ahead)):
        total = ahead[i] - sums[i]
        quadratic += total * total
        linear += total
    linear *= w
    for size in range(1, w):
        oldest, newest = sums[size], sums[-1] - sums[len(sums) - 1 - size]
        quadratic += oldest * oldest + newest * newest
        linear += size * (oldest + newest)
        recent += newest
    return quadratic, linear, recent
