"""Fishman's (1973) crossings of the mean, rule R5 in Pawlikowski's (1990) survey.

The default count is Pawlikowski's. We take a value that equals the mean to be on neither side.
"""

import numpy as np
from numpy.typing import NDArray
from pydantic import PositiveInt

from bench_core import Array, Decision, compiled, rule
from bench_rules._preparing import ROUNDING, found, not_found, screened, standardised


@rule
def crossings(y: Array, *, count: PositiveInt = 25) -> Decision:
    """Delete the shortest opening that crosses its own mean `count` times."""
    if early := screened(y, count + 2):
        return early
    z, n = standardised(y), len(y)
    for length in (min(n - 1, 32 * count), n - 1):  # most runs are settled early
        if deleted := _shortest_opening(z[:length], count):
            return found(deleted, n)
    return not_found(n)


@compiled
def _shortest_opening(z: Array, count: int) -> int:
    """The least j for which z[:j] crosses its mean `count` times, or 0.

    Recounting for every j would be quadratic. Instead a range of j is halved, keeping only the
    steps that could cross one of its means, and is given up when too few of them are left.
    """
    means, total = np.empty(len(z)), 0.0
    for i in range(len(z)):
        total += z[i]
        means[i] = total / (i + 1)
    pending = [(0, len(z), np.arange(1, len(z)))]
    while pending:
        begin, end, steps = pending.pop()
        steps = _crossing_any(z, steps, end, means[begin:end])
        if len(steps) < count:
            continue
        if end - begin == 1:
            return end
        middle = (begin + end) // 2
        pending.append((middle, end, steps))
        pending.append((begin, middle, steps))
    return 0


@compiled
def _crossing_any(z: Array, steps: NDArray[np.int_], end: int, means: Array) -> NDArray[np.int_]:
    """Those steps z[i-1] to z[i], with i < end, that pass through the range of the means."""
    lowest = highest = means[0]
    for mean in means:
        lowest, highest = min(lowest, mean), max(highest, mean)
    kept, count = np.empty_like(steps), 0
    for i in steps:
        if i >= end:
            break
        bottom, top = min(z[i - 1], z[i]), max(z[i - 1], z[i])
        kept[count] = i
        count += (bottom < highest - ROUNDING) & (top > lowest + ROUNDING) & (bottom < top)
    return kept[:count]
