"""`auto_ranks`: keep the run from the first point whose whole distribution looks typical.

docs/methods/auto.md explains the rule, how its constants were chosen, and where it loses.

1. Scores. Take 254 knots from the later half of the run, at evenly spaced ranks from its smallest
   value to its largest. If c counts the knots below a value plus those not above it, its score z is
   the normal quantile at (c + 1/4) / 508.5.
2. Signals. These are z, |z|, the size of the step to the next z, and the value itself. The last
   step repeats the one before it. Each is measured from its mean in the reference, which begins at
   n/2, or at `auto`'s cautious cut of the scores if that is later.
3. Spreads. As in `auto`, but where the reference holds fewer than 40 windows of length b, the
   variance grows as b^g. g is the power that was measured over the last two doublings, or the only
   one, plus 0.2, and is kept between 1.2 and 1.7.
4. A late disturbance. For each b from 4 up, look at the windows that start at 0, b/4, b/2, ..., 4b,
   but not after the start of the reference. The scan begins at the last that is over 7 spreads
   away. So a short burst late in the run is left in, as part of the steady state.
5. Scan. As in `auto`, with the distances 2.25 and 1.25, and the signals in the order above. Under
   suspicion is a window of at most k/4 observations, of the same signal and on the same side as the
   last alarm.

A run of over 131,072 observations is read in batches of m, so that there are at most that many. The
knots then come from every m-th value, and each batch's sum counts as one observation.
"""

import math

import numpy as np

from bench_core import Array, Curve, Decision, compiled, rule
from bench_rules._mser_search import statistic
from bench_rules._normal_scores import normal_scores
from bench_rules._preparing import ROUNDING, found, screened

SHORTEST, SIGNALS = 10, 4
MOST_POINTS = 2**17  # a longer run is read in batches
TYPICAL, ALARMING, GLARING = 1.25, 2.25, 7.0  # distances from the reference, in spreads
LONGEST_WINDOW, MOST_DELETED = 1 / 5, 4 / 5  # of the run
REACH = 4  # a window is long if it starts within so many of its own lengths, and otherwise short
FEWEST_WINDOWS = 40  # that the reference must hold, for their spread to be measured
# Beyond that, the variance of a window's sum grows as a power of its length: the power that was
# measured last, with a little added, and within limits.
CAUTION, LEAST_GROWTH, MOST_GROWTH = 0.2, 1.2, 1.7


@rule
def auto_ranks(y: Array) -> Decision:
    """Delete until the level, the spread and the tails look like those of the run's end."""
    if early := screened(y, SHORTEST):
        return early
    n = len(y)
    batch = math.ceil(n / MOST_POINTS)
    scores = normal_scores(y, y[n // 2 :: batch])
    signals = np.empty((SIGNALS, n // batch))
    _fill_signals(signals, y, scores, batch)

    reference = _reference(signals[0])
    excess = _excess(signals, reference)
    spreads = _spreads(excess, reference)
    start = _last_glaring(excess, spreads, reference)
    deleted = batch * _first_typical(excess, spreads, start)
    curve = Curve(lambda: _distances(excess, spreads), "distance from typical", step=batch)
    return found(deleted, n, curve)


@compiled
def _fill_signals(signals: Array, y: Array, scores: Array, batch: int) -> None:
    """Each batch's sum of the scores, of their sizes, of their steps, and of the values.

    The values show a change in rare spikes, which the scores hardly feel.
    """
    n, unit = len(y), 0.0
    for i in range(n):
        unit = max(unit, abs(y[i] - y[-1]))
    for k in range(signals.shape[1]):
        level = spread = movement = value = 0.0
        for i in range(k * batch, (k + 1) * batch):
            neighbour = i + 1 if i < n - 1 else i - 1
            level += scores[i]
            spread += abs(scores[i])
            movement += abs(scores[i] - scores[neighbour])
            value += (y[i] - y[-1]) / unit
        signals[0, k], signals[1, k], signals[2, k], signals[3, k] = level, spread, movement, value


def _reference(levels: Array) -> int:
    """Where the part begins that is taken as steady: a cautious MSER cut, but at least n/2."""
    n = len(levels)
    cuts = np.arange(0, 2 * n // 3 + 1, max(1, n // 200))
    cautious = statistic(levels, 2 * n // 3, 0.0)[cuts] / np.sqrt(n - cuts)
    return max(int(cuts[cautious.argmin()]), n // 2)


@compiled
def _excess(signals: Array, reference: int) -> Array:
    """Entry k of a row is the sum of that signal from k on, about its mean in the reference."""
    n = signals.shape[1]
    excess = np.empty((SIGNALS, n + 1))
    for signal in range(SIGNALS):
        values, sums = signals[signal], excess[signal]
        mean = values[reference:].sum() / (n - reference)
        sums[n] = total = 0.0
        for k in range(n - 1, -1, -1):
            total += values[k] - mean
            sums[k] = total
    return excess


@compiled
def _spreads(excess: Array, reference: int) -> Array:
    """For each signal, the root mean square in the reference of sums of 1, 2, 4, ... values."""
    n = excess.shape[1] - 1
    widths = int(math.log2(LONGEST_WINDOW * n)) + 1
    measured = int(math.log2(max(2, (n - reference) / FEWEST_WINDOWS))) + 1
    spreads = np.empty((SIGNALS, widths))
    for signal in range(SIGNALS):
        own = spreads[signal]
        for j in range(measured):
            own[j] = _spread(excess[signal], reference, 2**j)
        doublings = min(2, measured - 1)
        growth = 2 * math.log2(own[measured - 1] / own[measured - 1 - doublings]) / doublings
        growth = min(max(growth + CAUTION, LEAST_GROWTH), MOST_GROWTH)
        for j in range(measured, widths):
            own[j] = own[j - 1] * 2 ** (growth / 2)
    return spreads


@compiled
def _spread(sums: Array, reference: int, width: int) -> float:
    starts = range(reference, len(sums) - width, max(1, width // 2))
    squares = 0.0
    for k in starts:
        squares += (sums[np.uintp(k)] - sums[np.uintp(k + width)]) ** 2
    # A little more, so that in a signal that never varies, rounding raises no alarm.
    return math.sqrt(squares / len(starts)) + ROUNDING * len(sums)


@compiled
def _last_glaring(excess: Array, spreads: Array, reference: int) -> int:
    """Where the last long window before the reference starts that is far beyond chance, or 0."""
    last = 0
    for signal in range(SIGNALS):
        sums = excess[signal]
        for j in range(2, spreads.shape[1]):
            width = 2**j
            for k in range(0, min(REACH * width, reference) + 1, width // 4):
                if abs(sums[k] - sums[k + width]) > GLARING * spreads[signal, j]:
                    last = max(last, k)
    return last


@compiled
def _first_typical(excess: Array, spreads: Array, k: int) -> int:
    """The first point from k on at which no window of any signal is alarming."""
    limit = int(MOST_DELETED * (excess.shape[1] - 1))
    last_signal, side = -1, 0.0  # of the alarm behind the latest deletion
    window = 0  # counts through the signals for each width, from the shortest
    while k < limit and window < spreads.size:
        j, signal = window // SIGNALS, window % SIGNALS
        sums, width, spread = excess[signal], 2**j, spreads[signal, j]
        distance = (sums[k] - sums[k + width]) / spread
        # More of what has just been deleted is under suspicion.
        is_suspect = signal == last_signal and side * distance > 0 and REACH * width <= k
        if abs(distance) <= (TYPICAL if is_suspect else ALARMING):
            window += 1
            continue
        last_signal, side = signal, math.copysign(1, distance)
        k += 1
        while k < limit and side * (sums[k] - sums[k + width]) > TYPICAL * spread:
            k += 1
        window = 0
    return k


def _distances(excess: Array, spreads: Array) -> Array:
    """For each start, the largest distance of any window of any signal."""
    limit = int(MOST_DELETED * (excess.shape[1] - 1))
    largest = np.zeros(limit)
    for (signal, j), spread in np.ndenumerate(spreads):
        sums = excess[signal, :limit] - excess[signal, 2**j :][:limit]
        largest = np.maximum(largest, np.abs(sums) / spread)
    return largest
