"""Stochastic approximation with a constant step, whose iterates Polyak and Juditsky average."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from bench_core import Array, compiled, testbed
from bench_testbeds._gaussian import autoregression
from bench_testbeds._geometric_memory import tail_means, tail_variances


@testbed(takes="many", version=1)
class StochasticApproximation:
    """The error in a regression's slope, after each step of stochastic gradient descent.

    Each step sees one new point, whose regressor and residual are standard normal. Far from the
    answer the `squared` loss pulls hard, `huber` at a constant rate, and `cauchy` ever less.

    With a constant step the iterates do not converge but settle around the answer, and so need a
    deletion rule before they are averaged (Pasupathy and Schmeiser 2010).
    """

    loss: Literal["squared", "huber", "cauchy"] = "squared"
    step: Annotated[float, Field(ge=1e-6, le=0.25)] = 0.02
    initial_error: Annotated[float, Field(ge=-1e6, le=1e6)] = 5.0

    def truth(self) -> float:
        return 0.0  # by symmetry

    def simulate(self, out: Array, rng: np.random.Generator) -> None:
        points = np.empty((len(out), 2 * out.shape[1]))
        autoregression(points, rng, 0.0, 0.0)  # independent, by the faster sampler
        is_huber, is_cauchy = self.loss == "huber", self.loss == "cauchy"
        _descend(out, points, float(self.step), float(self.initial_error), is_huber, is_cauchy)

    def variance(self) -> float | None:
        return self.step / (2 - 3 * self.step) if self.loss == "squared" else None

    def long_run_variance(self) -> float | None:
        return (2 - self.step) / (2 - 3 * self.step) if self.loss == "squared" else None

    def mean_path(self, n: int) -> Array | None:
        if self.loss != "squared":
            return None
        return self.initial_error * (1 - self.step) ** np.arange(1.0, n + 1)

    def mse_curve(self, n: int) -> tuple[Array, Array] | None:
        means, steady = self.mean_path(n), self.variance()
        if means is None or steady is None:
            return None
        # A step multiplies the error by 1 - step u^2, for a standard normal u, and adds noise.
        remaining = (1 - 2 * self.step + 3 * self.step**2) ** np.arange(1.0, n + 1)
        squares = remaining * self.initial_error**2 + (1 - remaining) * steady
        return tail_means(means), tail_variances(squares - means**2, 1 - self.step)


@compiled
def _descend(
    out: Array, points: Array, step: float, start: float, is_huber: bool, is_cauchy: bool
) -> None:
    for row in range(len(out)):
        error = start
        for i in range(out.shape[1]):
            regressor = points[row, 2 * i]
            pull = regressor * error - points[row, 2 * i + 1]
            if is_huber:
                pull = min(max(pull, -1.0), 1.0)
            elif is_cauchy:
                pull = 2 * pull / (1 + pull * pull)
            error -= step * regressor * pull
            out[row, i] = error
