"""Conway's (1963) rule of thumb.

We count a tie with an extreme as an extreme. In an output of zeros and ones every value is one.
"""

from pydantic import PositiveInt

from bench_core import Array, Decision, compiled, rule
from bench_rules._mser_search import window_means
from bench_rules._preparing import ROUNDING, found, not_found, screened, standardised


@rule
def conway(y: Array, *, batch: PositiveInt = 1) -> Decision:
    """Delete until the first value kept is neither the maximum nor the minimum of the rest."""
    if early := screened(y, 3 * batch):
        return early
    z = standardised(y)
    first = _first_inside(z if batch == 1 else window_means(z, batch, batch))
    return not_found(len(y)) if first < 0 else found(first * batch, len(y))


@compiled
def _first_inside(z: Array) -> int:
    """The first index whose value lies strictly between two later ones, or -1."""
    first, lowest, highest = -1, z[-1], z[-1]
    for i in range(len(z) - 2, -1, -1):
        if z[i] < lowest:
            lowest = z[i]
        elif z[i] > highest:
            highest = z[i]
        elif lowest + ROUNDING < z[i] < highest - ROUNDING:
            first = i
    return first
