"""Random-walk Metropolis chains on targets with known means."""

import math
from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from bench_core import Array, compiled, testbed
from bench_testbeds._batch_variance import simulated_long_run_variance
from bench_testbeds._laws import KnownLaw, Law, from_scipy

_TARGETS = "normal", "gumbel", "funnel"
_NORMAL, _GUMBEL = 0, 1


@testbed(takes="many", version=1)
class Metropolis(KnownLaw):
    """The first coordinate of a chain that proposes a normal move of size `step` in every one.

    Every coordinate starts at `initial_position`, which is not observed. `correlation` belongs
    to the normal target, and is 0.9 unless given.

    `gumbel` has independent coordinates of density exp(-x - exp(-x)), whose mean is Euler's
    constant. In the `funnel` the first coordinate v is standard normal, and the others are normal
    with variance exp(v).
    """

    target: Literal["normal", "gumbel", "funnel"] = "normal"
    dimensions: Annotated[int, Field(ge=1, le=1000)] = 2
    correlation: Annotated[float, Field(ge=0, lt=1)] | None = None
    step: Annotated[float, Field(gt=0, le=1000)] = 1.0
    initial_position: Annotated[float, Field(ge=-500, le=500)] = 20.0  # its exp must be finite

    def __post_init__(self) -> None:
        if self.correlation is not None and self.target != "normal":
            raise ValueError(
                f"target {self.target} has no correlation: leave it out, or choose normal."
            )
        if self.target == "funnel" and self.dimensions < 2:
            raise ValueError("a funnel has a height and a width: give dimensions of 2 or more.")

    def truth(self) -> float:
        return float(np.euler_gamma) if self.target == "gumbel" else 0.0

    def long_run_variance(self) -> float | None:
        centred = replace(self, initial_position=0.0)
        return simulated_long_run_variance(centred, self.truth(), draws=self.dimensions + 1)

    def simulate(self, out: Array, rng: np.random.Generator) -> None:
        correlation = 0.9 if self.correlation is None else float(self.correlation)
        target, points = _TARGETS.index(self.target), np.empty((2, self.dimensions))
        step, start = float(self.step), float(self.initial_position)
        _simulate(out, rng, target, correlation, step, start, points)

    def _steady_law(self) -> Law:
        return from_scipy("gumbel_r" if self.target == "gumbel" else "norm")


@compiled
def _simulate(
    out: Array,
    rng: np.random.Generator,
    target: int,
    correlation: float,
    step: float,
    start: float,
    points: Array,
) -> None:
    # The rows of `points` take turns as the state and the proposal. Energy is -log density.
    dimensions = points.shape[1]
    precision = 1 / (1 - correlation)
    shared = correlation / (1 + (dimensions - 1) * correlation)
    for run in out:
        here, energy = 0, math.inf
        for i in range(-1, len(run)):  # the first proposal is the start, and is always accepted
            total = squares = tails = 0.0
            for j in range(dimensions):
                x = points[here, j] + step * rng.standard_normal() if i >= 0 else start
                points[1 - here, j] = x
                total += x
                if target == _GUMBEL:
                    tails += math.exp(-x)
                elif target == _NORMAL or j > 0:
                    squares += x * x
            if target == _NORMAL:
                proposed = precision * (squares - shared * total * total) / 2
            elif target == _GUMBEL:
                proposed = total + tails
            else:
                height = points[1 - here, 0]
                proposed = (height * (height + dimensions - 1) + squares * math.exp(-height)) / 2
            if proposed - energy < rng.standard_exponential():
                here, energy = 1 - here, proposed
            if i >= 0:
                run[i] = points[here, 0]
