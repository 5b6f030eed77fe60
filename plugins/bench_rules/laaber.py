"""The coefficient-of-variation rule of software benchmarking, after Laaber et al. (2020).

It follows their version of JMH. A batch stands for one of JMH's iterations, and no outliers are
removed. The rule deletes at least five batches, and must settle in the first half.
"""

import math
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveFloat

from bench_core import Array, Decision, compiled, rule
from bench_rules._preparing import not_found, screened, with_unit

HISTORY = 4  # earlier coefficients that the latest must agree with


@rule
def laaber(
    y: Array,
    *,
    threshold: PositiveFloat = 0.01,
    batches: Annotated[int, Field(ge=2 * (HISTORY + 1))] = 100,
) -> Decision:
    """Delete batches until the coefficient of variation of all so far has stopped changing."""
    if early := screened(y, 4 * (HISTORY + 1)):
        return early
    n = len(y)
    size = max(2, n // batches)
    z, unit = with_unit(y[: n // 2])
    level = float(y[n // 2 - 1]) / unit  # which the standardised data have lost
    deleted = _first_stable(z, level, size, threshold)
    return Decision(deleted) if deleted else not_found(n)


@compiled
def _first_stable(z: Array, level: float, size: int, threshold: float) -> int:
    """The end of the first batch at which the coefficient is stable, or 0."""
    coefficients = np.empty(len(z) // size)
    total = squares = 0.0
    for j in range(len(coefficients)):
        for value in z[j * size : (j + 1) * size]:
            total += value - z[0]
            squares += (value - z[0]) ** 2
        seen = (j + 1) * size
        deviation = math.sqrt(max(squares - total**2 / seen, 0.0) / (seen - 1))
        # About a mean of 0 this is infinite or undefined, and agrees with nothing.
        coefficients[j] = deviation / abs(level + z[0] + total / seen)
        agreeing = 0
        for earlier in coefficients[max(0, j - HISTORY) : j]:
            agreeing += abs(coefficients[j] - earlier) < threshold
        if agreeing == HISTORY:
            return seen
    return 0
