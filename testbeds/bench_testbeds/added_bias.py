"""Stationary noise plus a known transient, after Hoad, Robinson and Davies (2010)."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from bench_core import Array, compiled, testbed
from bench_testbeds._laws import KnownLaw, Law, from_scipy

_LAST_SHARE = 0.005  # of its size, when an exponential transient is cut off
_CYCLES = 5


@testbed(takes="many", version=1)
class AddedBias(KnownLaw):
    """Stationary AR(1) noise of mean 0 and variance 1, plus a transient of a chosen shape.

    The transient starts at `size` and is zero after `length` observations. A `spike` is one
    wild first value, whatever the length.

    With t the share of `length` that has passed, `shift` is 1, `linear` is 1 - t, and `exponential`
    is 0.005^t. `oscillation` multiplies that by a cosine of five cycles. The noise has the
    correlation `alpha`.
    """

    shape: Literal["shift", "linear", "exponential", "oscillation", "spike"] = "exponential"
    size: float = 5.0
    length: Annotated[int, Field(ge=1, le=10_000_000)] = 500
    alpha: Annotated[float, Field(gt=-1, lt=1)] = 0.9

    def truth(self) -> float:
        return 0.0

    def long_run_variance(self) -> float:
        return (1 + self.alpha) / (1 - self.alpha)

    def simulate(self, out: Array, rng: np.random.Generator) -> None:
        _simulate(out, rng, float(self.alpha), self.mean_path(out.shape[1]))

    def mean_path(self, n: int) -> Array:
        progress = np.arange(1 if self.shape == "spike" else min(n, self.length)) / self.length
        path = np.zeros(n)
        match self.shape:
            case "shift" | "spike":
                path[: len(progress)] = 1.0
            case "linear":
                path[: len(progress)] = 1 - progress
            case "exponential":
                path[: len(progress)] = _LAST_SHARE**progress
            case "oscillation":
                wave = np.cos(2 * np.pi * _CYCLES * progress)
                path[: len(progress)] = _LAST_SHARE**progress * wave
        return self.size * path

    def mse_curve(self, n: int) -> tuple[Array, Array]:
        kept = np.arange(n, 0.0, -1)
        # One more observation adds its variance and twice its covariance with each of the others.
        variance_of_sum = np.cumsum(2 * np.cumsum(self.alpha ** np.arange(float(n))) - 1)
        return np.cumsum(self.mean_path(n)[::-1])[::-1] / kept, variance_of_sum[::-1] / kept**2

    def cite(self) -> float:
        # Given the first noise Z the biases sum to total + Z / (1 - alpha): a folded normal.
        total, spread = float(self.mean_path(self.length).sum()), 1 / (1 - self.alpha)
        z = total / (spread * math.sqrt(2))
        return total * math.erf(z) + spread * math.sqrt(2 / math.pi) * math.exp(-z * z)

    def _steady_law(self) -> Law:
        return from_scipy("norm")


@compiled
def _simulate(out: Array, rng: np.random.Generator, alpha: float, transient: Array) -> None:
    shock = math.sqrt(1 - alpha * alpha)
    for run in out:
        noise = rng.standard_normal()
        for i in range(len(run)):
            noise = alpha * noise + shock * rng.standard_normal()
            run[i] = transient[i] + noise
