"""The marginal standard error rule (White 1997) and its variants.

SS(k) is the sum of squared deviations of y[k:] about its own mean. These rules are so cheap that
a Python call for each run would double their cost, so they take many runs at once.

With batches, n is the number of means, and the cut is converted to observations. `batches` makes
their size n // batches, but at least `batch`. Pasupathy and Schmeiser (2010) suggest a fixed number
of batches, and overlapping ones.

Our choices: an incomplete last batch is left out of the criterion, and counts in the estimate. A
local minimum is strictly below its left neighbour and not above its right one, and each end counts
against its only neighbour. One at the last cut is `too_short`.
"""

import math
from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import Field, PositiveInt

from bench_core import Array, Curve, Decision, rule
from bench_rules._mser_search import (
    CONSTANT,
    global_minima,
    is_constant,
    leftmost_minima,
    statistic,
    window_means,
)

Gamma = Annotated[float, Field(gt=0, lt=1)] | None
Answers = list[int | Decision]


@rule(takes="many")
def mser(
    y: Array,
    *,
    batch: PositiveInt = 1,
    batches: Annotated[int, Field(ge=2)] | None = None,
    overlapping: bool = False,
    gamma: Gamma = None,
) -> Answers:
    """Minimise SS(k)/(n-k)^2 over the first half, or up to n - n^gamma, on batch means."""
    n = y.shape[1]
    width = min(max(batch, n // batches if batches else 1), n + 1)
    return _global_minimum(y, width, 1 if overlapping else width, gamma)


@rule(takes="many")
def mser5(y: Array, *, gamma: Gamma = None) -> Answers:
    """MSER on the means of batches of five (Spratt 1998)."""
    return _global_minimum(y, 5, 5, gamma)


@rule(takes="many")
def mser5_overlapping(y: Array, *, gamma: Gamma = None) -> Answers:
    """MSER on the moving means of five (Pasupathy and Schmeiser 2010)."""
    return _global_minimum(y, 5, 1, gamma)


@rule(takes="many")
def mser_llm(y: Array) -> Answers:
    """The leftmost local minimum of SS(k)/((n-k)(n-k-1)) (Pasupathy and Schmeiser 2010)."""
    return _leftmost_minimum(y, depth=1)


@rule(takes="many")
def mser_llm2(y: Array) -> Answers:
    """The leftmost local minimum among the local minima of the MSER-LLM curve."""
    return _leftmost_minimum(y, depth=2)


def _global_minimum(y: Array, width: int, stride: int, gamma: float | None) -> Answers:
    """MSER on the means of `width` observations, taken every `stride`."""
    n = (y.shape[1] - width) // stride + 1
    if n < 2:
        return _too_short(y)
    limit = n // 2 if gamma is None else math.floor(round(n - n**gamma, 9))
    # Of tied minima White takes the first, and Wang and Glynn, who brought in gamma, the last.
    z = y if width == 1 else np.array([window_means(run, width, stride) for run in y])
    minima = global_minima(z, limit, gamma is not None)
    for row in range(len(y)) if CONSTANT in minima else ():
        if minima[row] == CONSTANT and not is_constant(y[row]):  # equal means: all cuts tie
            minima[row] = 0 if gamma is None else limit
    return _answers(minima, limit, stride, lambda: statistic(z[0], limit, 0.0))


def _leftmost_minimum(y: Array, depth: int) -> Answers:
    limit = y.shape[1] - 2  # one kept observation has no spread, and would always win
    if limit < 0:
        return _too_short(y)
    minima = leftmost_minima(y, depth)
    # The far end of the curve is wild, and would flatten the part that matters.
    shown = max(limit // 2, min(2 * minima[0], limit))
    return _answers(minima, limit, 1, lambda: statistic(y[0], shown, 1.0))


def _answers(minima: list[int], limit: int, step: int, curve: Callable[[], Array]) -> Answers:
    """A minimum on the limit means that the run is too short. Only the first run is plotted."""

    def decision(k: int, plot: Curve | None = None) -> Decision:
        if k == CONSTANT:
            return Decision(0, "constant")
        return Decision(k * step, "too_short" if k == limit else "ok", curve=plot)

    first, *rest = minima
    plotted = decision(first, Curve(curve, "MSER statistic", step))
    return [plotted, *[k * step if 0 <= k < limit else decision(k) for k in rest]]


def _too_short(y: Array) -> Answers:
    flat = [len(run) > 1 and is_constant(run) for run in y]
    return [Decision(0, "constant" if is_flat else "too_short") for is_flat in flat]
