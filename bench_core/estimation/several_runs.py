"""The mean of several runs, with its interval, from what was found of each run.

The standard error is the larger of that between the R runs and that from their own errors. Their
degrees of freedom are added, up to 63, so that two runs give a usable interval. The factor for
correlation is taken to the power 1/4, since the differences between runs already show slow swings.
The factor for skew is 1 + |g| (1 + R/5), at most 2, and the whole excess of the runs' average trend
is added.

The runs `disagree` if the variance between them is over 2 + 6 sqrt(2 / (R - 1)) times what their
own errors imply, and only the differences between them then count. There is the doubt `few` also
with an effective size of under 8 a run, `end` if a quarter of the runs have it, and `drift` if the
average trend or correlation is too large.
"""

import math

import numpy as np
from numpy.typing import NDArray

from bench_core.contract import Array
from bench_core.estimation.doubts import BURST, DISAGREE, DRIFT, END, FEW, FLAT, NO_DOUBT
from bench_core.estimation.intervals import (
    ABOVE,
    BATCHES,
    BELOW,
    CORRELATION,
    DOUBT,
    EFFECTIVE_SIZE,
    ERROR,
    FIELDS,
    FREEDOM,
    MEAN,
    MOST_SKEW,
    MOST_TREND,
    ROUNDING,
    SHORTEST,
    SKEW,
    SPREAD,
    TREND,
    arms,
    t_points,
    trend_beyond,
    widening,
)
from bench_core.estimation.student import t_point
from bench_core.loading.compiling import compiled

LEAST_POOLED_SIZE, MOST_POOLED_CORRELATION = 85.0, 1.1  # beyond these, there is a doubt


def pooled(each: Array, kept: NDArray[np.int64], robust: NDArray[np.bool_]) -> Array:
    """Rules x replications x FIELDS, from rules x replications x runs x FIELDS.

    A run weighs as much as it kept. So the variance between runs is that of a ratio estimator,
    which with equal cuts is the usual one.
    """
    rules, replications, runs = kept.shape
    if runs == 1:
        return each[:, :, 0]
    result = np.zeros((rules, replications, FIELDS))
    _fill(result, each, kept, t_points())
    plain = ~robust
    result[plain, :, BELOW] = result[plain, :, ABOVE] = t_point(runs - 1) * result[plain, :, ERROR]
    return result


@compiled
def _fill(result: Array, each: Array, kept: NDArray[np.int64], t: Array) -> None:
    for rule in range(each.shape[0]):
        for i in range(each.shape[1]):
            _pool(result[rule, i], each[rule, i], kept[rule, i], t)


@compiled
def _pool(out: Array, runs: Array, kept: NDArray[np.int64], t: Array) -> None:
    """Fill `out` from runs x FIELDS. Its error is that between runs; its arms are robust."""
    count, total, first = len(runs), 0.0, runs[0, MEAN]
    shift = unit = reach = 0.0
    for i in range(count):
        total += kept[i]
        shift += kept[i] * (runs[i, MEAN] - first)
        unit = max(unit, runs[i, SPREAD], abs(runs[i, MEAN] - first))
        reach += runs[i, BELOW]
    out[MEAN] = first + shift / total
    if unit == 0:  # the arms are 0 if every run is wholly constant, and nan if not
        out[BELOW], out[ABOVE], out[EFFECTIVE_SIZE], out[DOUBT] = reach, reach, 1.0, FLAT
        return

    # Variances are of the grand mean, but for `variance`, which is of one observation.
    between = within = variance = cubes = noise = correlation = trend = ends = 0.0
    for i in range(count):
        weight, gap = kept[i] / total, (runs[i, MEAN] - first - shift / total) / unit
        error = weight * runs[i, ERROR] / unit
        between += (weight * gap) ** 2 * count / (count - 1)
        within += error**2
        variance += weight * ((runs[i, SPREAD] / unit) ** 2 + gap**2)
        cubes += runs[i, SKEW] * error**3
        noise += error**4 / max(1.0, runs[i, FREEDOM])
        correlation += weight * runs[i, CORRELATION]
        trend += weight * runs[i, TREND] / unit
        ends += runs[i, DOUBT] == END
    out[ERROR] = unit * math.sqrt(between)
    out[SPREAD] = unit * math.sqrt(variance)

    # `between` exceeds this by chance in 1 to 2% of cases.
    chance = (1 + 3 * math.sqrt(2 / (count - 1))) * within + ROUNDING**2
    disagree, error = between > 2 * chance, math.sqrt(max(between, within))
    freedom = count - 1 + (within**2 / noise if noise > 0 and not disagree else 0.0)
    skew = cubes / within**1.5 if noise > 0 else 0.0
    arm = t[int(min(BATCHES - 1, freedom + ROUNDING))] * error * widening(correlation) ** 0.25
    # Cuts trim the long tail of a skewed output, and that bias does not average out over runs.
    lean = min(1.0, max(-1.0, skew * (1 + count / 5)))
    below, above = arms(arm, lean, trend_beyond(trend, math.sqrt(within)))
    out[BELOW], out[ABOVE] = unit * below, unit * above

    size = max(1.0, min(variance / (between if between > chance else within), total**2))
    out[EFFECTIVE_SIZE] = size
    if total < SHORTEST * count:
        out[DOUBT] = FEW
    elif 4 * ends >= count:
        out[DOUBT] = END
    elif abs(trend) > MOST_TREND * error:
        out[DOUBT] = DRIFT
    elif disagree:
        out[DOUBT] = DISAGREE
    elif size < max(LEAST_POOLED_SIZE, SHORTEST * count):
        out[DOUBT] = FEW
    elif correlation > MOST_POOLED_CORRELATION:
        out[DOUBT] = DRIFT
    else:
        out[DOUBT] = BURST if abs(skew) > MOST_SKEW else NO_DOUBT
