"""Kelton's regression procedure, after Kelton (1981) and Kelton and Law (1983).

A line is fitted to batch means of the average run by generalised least squares, and tested for zero
slope. By default the lines begin at 50%, 37%, 23% and 10% of the run. If only the first m
observations were read, the estimate, the interval and the count used are theirs.

The outline and the level are Kelton's. The number of batches and the four beginnings were not
confirmed against the paper. The errors are our choice: an autoregression of order at most 4, fitted
to the ordinary residuals by Yule-Walker and chosen by AIC. The slope is referred to t on two
degrees of freedom fewer than there are points.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, PositiveInt

from bench_core import Array, Curve, Decision, apply, compiled, rule
from bench_rules import _special
from bench_rules._autoregression import yule_walker
from bench_rules._preparing import ROUNDING, Level, Share, average_run, not_found, screened
from bench_rules.constant import fixed

SHORTEST = 10
FEWEST_POINTS = 5  # of a fitted line
HIGHEST_ORDER = 4
INDEPENDENT = np.zeros((1, 0)), np.ones(1)  # errors, as an autoregression of order 0

Length = Annotated[int, Field(ge=SHORTEST)]


@rule(takes="runs")
def kelton(
    y: Array,
    *,
    alpha: Level = 0.5,
    batches: Length = 100,
    start: Length | None = None,
    least: Share = 0.1,
    most: Share = 0.5,
    lines: PositiveInt = 4,
    fallback: Share = 0.5,
) -> Decision:
    """Fit lines to the average of the runs, from the end backwards, until one has a slope."""
    if early := screened(y, SHORTEST):
        return early
    n = y.shape[1]
    z, unit = average_run(y)
    rest = _sums_from_the_end(z)

    extension = start or n
    for length in [*range(extension, n, extension), n]:
        edges, means = _batch_means(rest, length, min(batches, length))
        first = _leftmost_flat(means, _beginnings(len(means), least, most, lines), alpha)
        if first is not None:
            break

    curve = Curve(y[-1, -1] + unit * means, "batch mean", at=edges[:-1])
    if first is None:
        return not_found(n, curve, fallback)
    deleted = int(edges[first])
    if length == n:
        return Decision(deleted, curve=curve)
    seen = apply(y[:, :length], fixed, pool="average", interval="batch_means", count=deleted)
    return replace(seen, curve=curve)


@lru_cache
def _beginnings(count: int, least: float, most: float, lines: int) -> tuple[int, ...]:
    """The batches at which the fitted lines begin, from the end backwards."""
    shares = np.linspace(most, min(least, most), lines).tolist()
    return tuple(dict.fromkeys(min(round(s * count), count - FEWEST_POINTS) for s in shares))


def _leftmost_flat(means: Array, beginnings: tuple[int, ...], alpha: float) -> int | None:
    """Back up until a line has a slope. The batch at which the last flat one begins, if any."""
    flat = None
    for first in beginnings:
        if slope_test(means[first:]) <= alpha:
            break
        flat = first
    return flat


def slope_test(z: Array) -> float:
    """The p-value of zero slope by generalised least squares (after Amemiya 1973)."""
    points = len(z)
    slope, residuals, largest, _ = fit_line(z, *INDEPENDENT)
    if largest <= ROUNDING:  # an exact line leaves nothing to test against
        return float(abs(slope) <= ROUNDING)
    slope, _, _, error = fit_line(z, *yule_walker(residuals, min(HIGHEST_ORDER, points // 5)))
    return 2 * float(_special.stdtr(points - 2.0, -abs(slope) / error))


@compiled
def fit_line(z: Array, phi: Array, variances: Array) -> tuple[float, Array, float, float]:
    """With autoregressive errors: the slope, the whitened residuals, the largest of them in size,
    and the slope's standard error."""
    n = len(z)
    ones, steps = np.empty(n), np.empty(n)
    for i in range(n):  # a loop compiles faster than np.ones and np.arange
        ones[i], steps[i] = 1.0, i
    level = _whitened(ones, phi, variances)
    time = _whitened(steps, phi, variances)
    residuals = _whitened(z, phi, variances)
    _regress_out(time, level)
    _regress_out(residuals, level)
    slope, largest = _regress_out(residuals, time), 0.0
    for residual in residuals:
        largest = max(largest, abs(residual))
    error = math.sqrt(_inner(residuals, residuals) / (n - 2) / _inner(time, time))
    return slope, residuals, largest, error


@compiled
def _whitened(x: Array, phi: Array, variances: Array) -> Array:
    """Standardised one-step prediction errors. The first few points use the lower orders."""
    errors = np.empty(len(x))
    for i in range(len(x)):
        errors[i] = x[i]
        order = min(i, len(variances) - 1)
        for lag in range(1, order + 1):
            errors[i] -= phi[order, lag - 1] * x[i - lag]
        errors[i] /= math.sqrt(variances[order])
    return errors


@compiled
def _regress_out(x: Array, regressor: Array) -> float:
    """Leave in x its residuals from regression through the origin, and give the coefficient."""
    coefficient = _inner(x, regressor) / _inner(regressor, regressor)
    for i in range(len(x)):
        x[i] -= regressor[i] * coefficient
    return coefficient


@compiled
def _inner(a: Array, b: Array) -> float:
    total = 0.0
    for i in range(len(a)):
        total += a[i] * b[i]
    return total


@compiled
def _sums_from_the_end(z: Array) -> Array:
    """Element i is the sum from i on, so any batch costs the same."""
    rest, total = np.zeros(len(z) + 1), 0.0
    for i in range(len(z) - 1, -1, -1):
        total += z[i]
        rest[i] = total
    return rest


@compiled
def _batch_means(rest: Array, length: int, count: int) -> tuple[NDArray[np.int64], Array]:
    """The edges and the means of `count` batches of the first `length` observations."""
    edges, means = np.zeros(count + 1, np.int64), np.empty(count)
    for j in range(count):
        edges[j + 1] = (j + 1) * length // count
        means[j] = (rest[edges[j]] - rest[edges[j + 1]]) / (edges[j + 1] - edges[j])
    return edges, means
