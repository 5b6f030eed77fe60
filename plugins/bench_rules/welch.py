"""Welch's (1981) moving average across runs, with an automatic reading in place of the eye.

The curve at i is the mean of places i - w to i + w of the average run. With several runs it has
pointwise 95% t intervals across them. Those are Welch's. The default window and the whole reading
are ours: the level and the standard deviation come from the curve's second half, and the cut must
fall in its first.
"""

import math
from functools import cached_property
from typing import Annotated

import numpy as np
from pydantic import Field, NonNegativeInt

from bench_core import Array, Curve, Decision, compiled, rule
from bench_rules._preparing import (
    ROUNDING,
    Share,
    average_run,
    not_found,
    portion,
    screened,
    t_quantile,
    with_unit,
)

SHORTEST = 8


@rule(takes="runs")
def welch(
    y: Array,
    *,
    window: NonNegativeInt | None = None,
    share: Share = 0.05,
    band: Annotated[float, Field(gt=0)] = 1.0,
    stay: Share = 0.0,
    leeway: Annotated[float, Field(ge=1)] = 2.0,
) -> Decision:
    """Delete until the moving average across runs reaches the level of its second half."""
    n = y.shape[1]
    half_width = min(portion(n, share) if window is None else window, (n - 1) // 2)
    z, unit = average_run(y)
    average = moving_average(z, half_width)
    curve = Plot(y[-1, -1] + unit * average, y, half_width)

    if early := screened(y, SHORTEST):
        return Decision(0, early.verdict, curve=curve)
    deleted = levels_off(average, band, portion(n, stay), leeway)
    return Decision(deleted, curve=curve) if deleted < len(average) // 2 else not_found(n, curve)


class Plot(Curve):
    """The moving average. Its band costs more than the rule, so it waits to be asked for."""

    def __init__(self, values: Array, runs: Array, half_width: int) -> None:
        super().__init__(values, "moving average")
        self._runs, self._half_width = runs, half_width
        del self.band  # which would hide the property

    @cached_property
    def band(self) -> tuple[Array, Array] | None:  # type: ignore[override]
        m = len(self._runs)
        if m == 1:
            return None
        z, unit = with_unit(self._runs)
        spread = np.std([moving_average(run, self._half_width) for run in z], axis=0, ddof=1)
        margin = unit * t_quantile(m - 1, 0.975) / math.sqrt(m) * spread
        return self.values - margin, self.values + margin


@compiled
def moving_average(z: Array, w: int) -> Array:
    """Means of z[i-w..i+w]. Near the start the window shrinks to z[0..2i], to stay centred."""
    n = len(z)
    rest = np.zeros(n + 1)  # sums from the end, which a wild start cannot blur
    total = 0.0
    for i in range(n - 1, -1, -1):
        total += z[i]
        rest[i] = total
    curve = np.empty(n - w)
    for i in range(w):
        curve[i] = (rest[0] - rest[2 * i + 1]) / (2 * i + 1)
    full, beyond = curve[w:], rest[2 * w + 1 :]
    for i in range(len(full)):
        full[i] = (rest[i] - beyond[i]) * (1 / (2 * w + 1))
    return curve


@compiled(fastmath={"reassoc"})
def _level_and_spread(curve: Array) -> tuple[float, float]:
    """The mean and the standard deviation of the curve's second half."""
    plateau, total, scatter = curve[len(curve) // 2 :], 0.0, 0.0
    for i in range(len(plateau)):
        total += plateau[i]
    level = total / len(plateau)
    for i in range(len(plateau)):
        scatter += (plateau[i] - level) ** 2
    return level, math.sqrt(scatter / (len(plateau) - 1))


@compiled
def levels_off(curve: Array, band: float, stay: int, leeway: float) -> int:
    """The first point within the band whose next `stay` points are within `leeway` bands."""
    level, spread = _level_and_spread(curve)
    arrival = never = len(curve)
    for i in range(len(curve)):
        distance = abs(curve[i] - level)
        if distance > leeway * band * spread + ROUNDING:
            arrival = never
        elif distance <= band * spread + ROUNDING:
            arrival = min(arrival, i)
        if i - arrival >= stay:
            break
    return arrival
