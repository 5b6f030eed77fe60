"""The mean of what one run keeps, its 95% interval, its effective size, and any doubt.

docs/methods/intervals.md explains the method, and how its constants were chosen.

For the effective size E of n values, let p be the sum of the first J squared cosine terms over the
variance of one observation. J is 24, or n/2 if that is less. Then

    E = n tan(pi J / 2n) / tan(pi p / 2) x (J - 2) / J

If E and n are both 400 or more, that is repeated with J = 63. The standard error uses
2 min(E, n)^(1/3) terms, rounded down, and at most one fewer than there are batches.
"""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from bench_core.contract import Array
from bench_core.estimation.batch_means import batch_means_arms
from bench_core.estimation.doubts import BURST, DRIFT, END, FEW, FLAT, NO_DOUBT
from bench_core.estimation.student import t_point
from bench_core.estimation.tail_sums import STRIDE, fill_tail_sums, last_squares, last_sum
from bench_core.loading.compiling import compiled

# What is found of a mean. BELOW and ABOVE are the arms of its interval, and SPREAD is the
# standard deviation of one observation.
FIELDS = 11
MEAN, BELOW, ABOVE, EFFECTIVE_SIZE, DOUBT, SPREAD = range(6)
# For pooling runs: the mean's standard error, its degrees of freedom and its skewness; the
# correlation of the batches; the first cosine term.
ERROR, FREEDOM, SKEW, CORRELATION, TREND = range(6, FIELDS)

BATCHES = 64
TERMS, ALL_TERMS_FROM = 24, 400.0  # cosine terms behind the effective size, and the size for all
SHORTEST = 8  # fewer observations than this cannot show their correlation
HARMLESS_CORRELATION = 0.12  # from here to the most, the arms grow to twice their length
# Beyond these, there is a doubt. The trend and the step are in standard errors.
LEAST_SIZE, MOST_CORRELATION, MOST_SKEW, MOST_TREND, MOST_STEP = 50.0, 0.55, 0.6, 4.5, 7.0
ROUNDING = 1e-9


def truncated_means(
    values: Array, edges: NDArray[np.int64], deleted: NDArray[np.int64], robust: NDArray[np.bool_]
) -> Array:
    """Rules x runs x FIELDS: what each run's data say after each rule's deletion.

    Run i is `values[edges[i]:edges[i + 1]]`, and `deleted` is rules x runs. A rule that is not
    `robust` gets the arms of 20 batch means.
    """
    found = np.zeros((*deleted.shape, FIELDS))
    # Room to work in. Made here, since numba is slow to compile the making of an array.
    tails = np.empty((2, len(values) // STRIDE + 1))
    batches, terms = np.empty(BATCHES), np.empty(BATCHES)
    cuts = np.ascontiguousarray(deleted)
    _fill(found, values, edges, cuts, t_points(), _cosines(), tails, batches, terms)
    if not all(robust.tolist()):  # a function of its own, which most users need never compile
        plain = batch_means_arms(values, edges, cuts[~robust], t_points(), tails[0], tails[1])
        found[~robust, :, BELOW] = found[~robust, :, ABOVE] = plain
    return found


@cache
def t_points() -> Array:
    """Student's 97.5% point by degrees of freedom; nan for none."""
    return np.array([t_point(freedom) for freedom in range(BATCHES)])


@cache
def _cosines() -> Array:
    """[count, k, b]: the weight of batch b, of `count` batches, in term k + 1."""
    table = np.zeros((BATCHES + 1, BATCHES, BATCHES))
    for count in range(2, BATCHES + 1):
        angles = np.outer(np.arange(1, count), np.arange(count) + 0.5) * (math.pi / count)
        table[count, : count - 1, :count] = np.cos(angles) * (math.sqrt(2) / count)
    return table


@compiled
def _fill(
    found: Array,
    values: Array,
    edges: NDArray[np.int64],
    deleted: NDArray[np.int64],
    t: Array,
    cosines: Array,
    tails: Array,
    batches: Array,
    terms: Array,
) -> None:
    sums, squares = tails[0], tails[1]
    for run in range(len(edges) - 1):
        y = values[edges[run] : edges[run + 1]]
        fill_tail_sums(sums, squares, y)
        for rule in range(len(deleted)):
            out = found[rule, run]
            kept = len(y) - deleted[rule, run]
            twin = 0  # the first rule with this cut
            while deleted[twin, run] != deleted[rule, run]:
                twin += 1
            if twin < rule:
                for field in range(FIELDS):
                    out[field] = found[twin, run, field]
                continue

            _describe(out, y, kept, sums, squares, cosines, batches, terms)
            if out[SPREAD] > 0:
                arm = t[int(out[FREEDOM])] * out[ERROR] * widening(out[CORRELATION])
                pull = trend_beyond(out[TREND], out[ERROR]) / 2
                out[BELOW], out[ABOVE] = arms(arm, 2 * out[SKEW], pull)
            else:
                is_constant = len(y) > 1 and last_squares(y, len(y), squares) == 0
                out[BELOW] = out[ABOVE] = 0.0 if is_constant else np.nan


@compiled(inline="always")  # or it would be optimised twice
def _describe(
    out: Array,
    y: Array,
    kept: int,
    sums: Array,
    squares: Array,
    cosines: Array,
    batches: Array,
    terms: Array,
) -> None:
    """Fill all the fields but the arms. `batches` and `terms` are room to work in."""
    total = last_sum(y, kept, sums)
    level = total / kept
    spread = math.sqrt(max(0.0, last_squares(y, kept, squares) / kept - level * level))
    out[MEAN] = y[-1] + level
    out[EFFECTIVE_SIZE] = 1.0
    out[DOUBT] = FLAT if kept > 1 else FEW
    if not 0 < spread < math.inf:
        return

    # In units of `spread`, so that cubes stay in range. Sizes differ by one at most.
    count = min(BATCHES, kept)
    scale, left = count / kept / spread, kept
    for b in range(count):
        rest = kept - ((b + 1) * kept // BATCHES if count == BATCHES else b + 1)
        later = last_sum(y, rest, sums)
        batches[b] = (total - later - (left - rest) * level) * scale
        total, left = later, rest
    x = batches[:count]
    variance, correlation, skew = _shape(x)

    table, used = cosines[count], min(TERMS, kept // 2)
    _fill_terms(terms, x, table, used)
    size = _effective_size(_power(terms[:used]), used, kept)
    if min(size, kept) >= ALL_TERMS_FROM:  # whose squares add up to the batches' variance
        size = _effective_size(variance, BATCHES - 1, kept)
    freedom = min(count - 1, int(2 * min(size, kept) ** (1 / 3) + ROUNDING))
    if freedom > used:
        _fill_terms(terms[used:], x, table[used:], freedom - used)

    out[EFFECTIVE_SIZE], out[SPREAD], out[FREEDOM] = size, spread, freedom
    out[ERROR] = spread * math.sqrt(_power(terms[:freedom]) / freedom)
    out[SKEW], out[CORRELATION], out[TREND] = skew, correlation, spread * terms[0]
    if kept < SHORTEST:
        out[DOUBT] = FEW
    elif _ends_apart(x):
        out[DOUBT] = END
    elif terms[0] ** 2 * (used - 1) > MOST_TREND**2 * _power(terms[1:used]):
        out[DOUBT] = DRIFT
    elif size < LEAST_SIZE:
        out[DOUBT] = FEW
    elif correlation > MOST_CORRELATION:
        out[DOUBT] = DRIFT
    else:
        out[DOUBT] = BURST if abs(skew) > MOST_SKEW else NO_DOUBT


@compiled
def _shape(x: Array) -> tuple[float, float, float]:
    """Centred batches' variance, correlations at lags 1 and 2 added, and their mean's skewness."""
    squares = cubes = products = last = before_last = 0.0
    for value in x:
        squares += value * value
        cubes += value * value * value
        products += value * (last + before_last)
        last, before_last = value, last
    if squares < ROUNDING**2:  # an exact cycle, in which rounding would decide the doubts
        for b in range(len(x)):
            x[b] = 0.0
        return 0.0, 0.0, 0.0
    return squares / len(x), products / squares, cubes / (squares * math.sqrt(squares))


@compiled(fastmath={"reassoc", "contract"})  # safe to reorder, since `x` is centred
def _fill_terms(terms: Array, x: Array, table: Array, count: int) -> None:
    for k in range(count):
        total = 0.0
        for b in range(len(x)):
            total += x[b] * table[k, b]
        terms[k] = total


@compiled
def _power(terms: Array) -> float:
    total = 0.0
    for term in terms:
        total += term * term
    return total


@compiled
def _effective_size(share: float, used: int, kept: int) -> float:
    """That of the AR(1) process whose `used` slowest terms hold this share of its variance."""
    size = kept * math.tan(math.pi / 2 * used / kept) / math.tan(math.pi / 2 * min(1.0, share))
    if kept < SHORTEST:
        return max(1.0, min(size, kept))
    # The reciprocal of a chi-square is too large on average.
    return max(1.0, min(size * (used - 2) / used, float(kept) ** 2))


@compiled
def _ends_apart(x: Array) -> bool:
    """Whether some last stretch, of up to a third, lies far from the batches before it."""
    count, first = len(x), x[0]
    total = squares = jumps = 0.0
    for head in range(2, count):
        value = x[head - 1] - first
        total += value
        squares += value * value
        jumps += (x[head - 1] - x[head - 2]) ** 2
        if 3 * head >= 2 * count and head >= SHORTEST:
            scatter = squares - total * total / head
            # Correlation r multiplies the variance by (1 + r) / (1 - r) = 4 scatter / jumps - 1.
            step = (total + head * first) ** 2 * count * (head - 1)
            limit = MOST_STEP**2 * scatter * head * (count - head)
            if step > limit and step * jumps >= limit * (4 * scatter - jumps):
                return True
    return False


@compiled
def widening(correlation: float) -> float:
    share = (correlation - HARMLESS_CORRELATION) / (MOST_CORRELATION - HARMLESS_CORRELATION)
    return 1 + min(1.0, max(0.0, share))


@compiled
def trend_beyond(trend: float, error: float) -> float:
    """How far the first cosine term lies beyond its error; positive if the level is rising."""
    return math.copysign(max(0.0, abs(trend) - error), -trend)


@compiled
def arms(arm: float, lean: float, pull: float) -> tuple[float, float]:
    """Below and above. Each allowance lengthens the arm on its side, and shortens neither."""
    below = arm * (1 - min(0.0, lean)) - min(0.0, pull)
    above = arm * (1 + max(0.0, lean)) + max(0.0, pull)
    return below, above
