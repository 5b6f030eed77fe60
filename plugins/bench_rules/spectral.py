"""Procedures that stop by Heidelberger and Welch's (1981) spectral interval.

The estimate fits a polynomial to the logarithms of the first K averaged pairs of the periodogram.
Its intercept a gives the long-run variance C1 exp(a), on C2 degrees of freedom. The defaults give
the published 0.882 and 7, and with `degree: 3` the interval of 4K batch means is kim-convergence's.
The batching and the growth were not confirmed against the papers. Our batch sizes are powers of
two, which leave 8K to 16K means for the test and 4K to 8K for the interval.

After the n0 observations that `crossings` chooses, `pawlikowski` tests the next max(n0 / 2, 200),
and deletes n0 / 2 more while the test rejects. That is the warm-up step of the dcsxx-des library,
except that we delete a tenth of the deletion so far once that is more. The stopping step was not
confirmed against the paper.
"""

import math
from dataclasses import replace
from functools import cache
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveInt

from bench_core import Array, Curve, Decision, rule
from bench_rules import _special
from bench_rules._preparing import ROUNDING, Level, found, not_found, screened
from bench_rules._run_length import Batcher, Wanted, tenth_more
from bench_rules._testing import Step, cusum, first_accepted, ratio
from bench_rules.crossings import crossings
from bench_rules.heidelberger_welch import squared_area, tail
from bench_rules.schruben import weighted_sum

POINTS, DEGREE = 25, 2
# The logarithm of the mean of two unit exponentials has mean -0.270 and variance 0.645.
LOG_BIAS, LOG_VARIANCE = 0.270, 0.645
TESTED = 200  # the fewest values in Pawlikowski's test

Growth = Annotated[float, Field(ge=1.1, le=10)]


@rule
def heidelberger_welch_spectral(
    y: Array,
    precision: float | None,
    half_width: float | None,
    *,
    alpha: Level = 0.05,
    step: Step = 0.1,
    points: Annotated[int, Field(ge=10, le=1000)] = POINTS,
    degree: Annotated[int, Field(ge=1, le=3)] = DEGREE,
    start: PositiveInt = 500,
    growth: Growth = 1.5,
) -> Decision:
    """Delete until the run tests as stationary, then stop by the spectral interval."""
    wanted, n = Wanted(precision, half_width), len(y)
    shortest = max(8 * points, start if wanted else 0)
    run_to = shortest if n < shortest else math.ceil(growth * n)
    if early := screened(y, shortest):
        return wanted.asking(early, run_to)
    run, size = Batcher(y), _batch_size(n, 8 * points)  # so that its last half has enough
    means = run.means(0, n // size, size)
    variance = spectrum_at_zero(means[len(means) // 2 :], points, degree)
    test = first_accepted(
        means, lambda kept: tail(ratio(squared_area(kept), variance)), alpha, step
    )
    assert test.curve
    curve = Curve(test.curve.values, test.curve.name, at=test.curve.positions * size)
    decision = Decision(test.deleted * size, test.verdict, curve=curve)
    return wanted.asking(_with_interval(decision, run, points, degree), run_to)


@rule
def pawlikowski(
    y: Array,
    precision: float | None,
    half_width: float | None,
    *,
    count: PositiveInt = 25,
    alpha: Level = 0.05,
    growth: Growth = 1.5,
) -> Decision:
    """Delete by crossings of the mean and Schruben's test, then stop by the spectral interval."""
    wanted, n = Wanted(precision, half_width), len(y)
    if early := screened(y, count + 2 + TESTED):
        return early
    if (opening := _opening(y, count)) is None:
        return not_found(n)
    run, deleted, length = Batcher(y), opening, max(opening // 2, TESTED)
    while deleted + length <= n:
        if _p_value(run.means(deleted, length, 1)) > alpha:
            decision = _with_interval(found(deleted, n), run, POINTS, DEGREE)
            return wanted.asking(decision, deleted + math.ceil(growth * (n - deleted)))
        deleted += max(opening // 2, deleted // 10, 1)  # or a long trend would take O(n) tests
    return wanted.asking(not_found(n), max(deleted + length, tenth_more(n)))


def _opening(y: Array, count: int) -> int | None:
    """The answer of `crossings`, which seldom needs much of a long run."""
    length = 64 * count
    while (decision := crossings(y[:length], count=count)).verdict != "ok":
        if length >= len(y):
            return None
        length *= 8
    return decision.deleted


def _p_value(z: Array) -> float:
    """Schruben's optimal test, two-sided, with the spectral variance of the last values."""
    error = math.sqrt(spectrum_at_zero(z[-4 * POINTS :], POINTS, DEGREE))
    t = ratio(weighted_sum(cusum(z)), error)
    return 2 * float(_special.stdtr(float(constants(POINTS, DEGREE)[1]), -abs(t)))


def _with_interval(decision: Decision, run: Batcher, points: int, degree: int) -> Decision:
    kept = len(run.y) - decision.deleted
    size = _batch_size(kept, 4 * points)
    variance = spectrum_at_zero(run.means(decision.deleted, kept // size, size), points, degree)
    if not variance:  # the host says why nothing can be concluded
        return decision
    arm = float(_special.stdtrit(constants(points, degree)[1], 0.975)) * math.sqrt(
        variance * size / kept
    )
    interval = run.limits(decision.deleted, arm, arm)
    return replace(decision, interval=interval, reliable=decision.verdict == "ok")


def _batch_size(n: int, fewest: int) -> int:
    """Merging pairs whenever there are twice `fewest` batches leaves them this long."""
    return 1 << (n // fewest).bit_length() - 1


def spectrum_at_zero(z: Array, points: int, degree: int) -> float:
    """The long-run variance of at least 4 x `points` standardised values; 0 if none varies."""
    periodogram = np.abs(np.fft.rfft(z - z[-1])[1 : 2 * points + 1]) ** 2 / len(z)
    pairs = (periodogram[::2] + periodogram[1::2]) / 2
    if pairs.max() <= ROUNDING**2:
        return 0.0
    logs = np.log(np.maximum(pairs, ROUNDING**2)) + LOG_BIAS
    return constants(points, degree)[0] * math.exp(_intercept_weights(points, degree) @ logs)


@cache
def constants(points: int, degree: int) -> tuple[float, int]:
    """C1, which makes the estimate unbiased, and C2, its degrees of freedom."""
    variance = LOG_VARIANCE * float((_intercept_weights(points, degree) ** 2).sum())
    return math.exp(-variance / 2), max(1, round(2 / math.expm1(variance)))


@cache
def _intercept_weights(points: int, degree: int) -> Array:
    """An intercept does not depend on the unit of frequency, so one fit serves every length."""
    frequencies = (4 * np.arange(1, points + 1) - 1) / (4 * points)
    weights: Array = np.linalg.pinv(np.vander(frequencies, degree + 1, increasing=True))[0]
    return weights
