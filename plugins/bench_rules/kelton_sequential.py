"""Kelton's procedure with its runs extended, after Kelton (1981).

The additive extension and the interval are Kelton's, for five runs. `start` and `batches` were not
confirmed against the paper, which mentions a sequential interval without defining it. A scenario
fixes the number of runs, so we lengthen them by the same steps, or by a tenth once that is more.
The cut is at most half of the first length that looks flat. One run has the host's interval.
"""

import math

import numpy as np

from bench_core import Array, Decision, rule
from bench_rules import _special
from bench_rules._preparing import ROUNDING, Level, not_found, screened
from bench_rules._run_length import Wanted, tenth_more
from bench_rules.kelton import SHORTEST, Length, kelton


@rule(takes="runs")
def kelton_sequential(
    y: Array,
    precision: float | None,
    half_width: float | None,
    *,
    alpha: Level = 0.5,
    batches: Length = 100,
    start: Length = 500,
) -> Decision:
    """Extend all runs until their average ends flat, then stop by a t interval across them."""
    wanted, n = Wanted(precision, half_width), y.shape[1]
    lengths = [start]
    while lengths[-1] <= n:
        lengths.append(max(lengths[-1] + start, tenth_more(lengths[-1])))
    run_to = lengths.pop()
    if early := screened(y, start if wanted else SHORTEST):
        return wanted.asking(early, run_to)
    if not wanted and n not in lengths:  # the last extension is cut short
        lengths.append(n)

    # The first flat length fixes the cut. To test again at every look would fail half of them.
    for length in lengths:
        test = kelton(y[:, :length], alpha=alpha, batches=batches)
        if test.verdict == "ok":
            decision = Decision(test.deleted, curve=test.curve)
            break
    else:
        decision = not_found(n, test.curve)
    if interval := _across_runs(y[:, decision.deleted :]):
        decision.interval, decision.reliable = interval, decision.verdict == "ok"
    return wanted.asking(decision, run_to)


def _across_runs(kept: Array) -> tuple[float, float] | None:
    """Student's interval from the runs' means, if there are several and they differ."""
    if (runs := len(kept)) == 1:
        return None
    means = kept.mean(axis=1)
    mean, unit = float(means.mean()), float(np.ptp(means))
    if unit <= ROUNDING * float(np.ptp(kept[0])):
        return None
    error = unit * float(((means - mean) / unit).std(ddof=1)) / math.sqrt(runs)
    arm = float(_special.stdtrit(runs - 1, 0.975)) * error
    return mean - arm, mean + arm
