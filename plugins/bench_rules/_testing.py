"""Test, then delete: the one way in which a test for initial bias becomes a deletion rule."""

import math
from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import Field

from bench_core import Array, Curve, Decision, compiled
from bench_rules._preparing import ROUNDING, not_found

Step = Annotated[float, Field(ge=0.001, le=0.5)]


def first_accepted(
    z: Array, p_value: Callable[[Array], float], alpha: float, step: float
) -> Decision:
    """Delete 0, step, 2 step, ... of the run, short of half, until the rest passes the test."""
    n = len(z)
    tried: list[int] = []
    p_values: list[float] = []
    for i in range(math.ceil(round(0.5 / step, 9))):
        tried.append(int(round(i * step * n, 6)))
        p_values.append(p_value(z[tried[-1] :]))
        if p_values[-1] > alpha:
            break
    curve = Curve(np.array(p_values), "p-value", at=np.array(tried))
    return Decision(tried[-1], curve=curve) if p_values[-1] > alpha else not_found(n, curve)


def ratio(evidence: float, noise: float) -> float:
    """A test statistic. Where there is no noise, any evidence is decisive and none is none."""
    if noise > 0:
        return evidence / noise
    return math.copysign(math.inf, evidence) if abs(evidence) > ROUNDING**2 else 0.0


@compiled
def cusum(z: Array) -> Array:
    """S[k] = k (mean of all - mean of the first k), k = 0..n. A low start makes it positive."""
    n = len(z)
    sums = np.zeros(n + 1)
    total, last = 0.0, z[-1]
    for k in range(n):
        total += z[k] - last
        sums[k + 1] = total
    mean = total / n
    for k in range(n):
        sums[k] = k * mean - sums[k]
    sums[n] = 0.0
    return sums
