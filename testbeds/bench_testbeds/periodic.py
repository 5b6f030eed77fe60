"""A ward with a bed for everyone and a daily cycle of admissions: the M(t)/M/infinity queue."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from bench_core import Array, compiled, testbed
from bench_testbeds._geometric_memory import tail_means, tail_variances
from bench_testbeds._laws import KnownLaw, Law, from_cdf
from bench_testbeds._ranges import Customers, Positive

_MOST_ADMISSIONS = 1000  # between two censuses, since each is simulated


@testbed(takes="many", version=1)
class Periodic(KnownLaw):
    """The number of patients at times 1, 2, ..., from `initial_customers` at time 0.

    Admissions are Poisson at rate `arrival_rate` (1 + `amplitude` sin(2 pi t / `period`)), and
    stays exponential.

    The defaults are an hourly census. The truth is the mean over a cycle, so a kept stretch that is
    not a whole number of cycles is slightly biased, and the exact mse curve includes that.
    """

    arrival_rate: Positive = 0.5
    mean_stay: Annotated[float, Field(ge=0.001, le=1e9)] = 96.0
    amplitude: Annotated[float, Field(ge=0, le=1)] = 0.8
    period: Annotated[int, Field(ge=2, le=1_000_000)] = 24
    initial_customers: Customers = 0

    def __post_init__(self) -> None:
        if self.arrival_rate > _MOST_ADMISSIONS:
            raise ValueError(
                f"arrival_rate must be at most {_MOST_ADMISSIONS} an observation: take a shorter "
                "unit of time, which lowers it and raises mean_stay and period."
            )

    def truth(self) -> float:
        # Evenly spaced values of a sinusoid sum to zero over a cycle.
        return self.arrival_rate * self.mean_stay

    def long_run_variance(self) -> float:
        # The covariance of two censuses is the mean number of patients counted in both.
        return self.truth() * (1 + self._staying) / (1 - self._staying)

    def simulate(self, out: Array, rng: np.random.Generator) -> None:
        cycle = self._cycle(out.shape[1])
        newcomers = cycle[1:] - self._staying * cycle[:-1]
        _simulate(out, rng, newcomers, float(self.mean_stay), self.initial_customers)

    def mean_path(self, n: int) -> Array:
        cycle = self._cycle(n)
        path = np.tile(cycle[1:], n // self.period + 1)[:n]
        felt = np.arange(1.0, min(n, math.ceil(60 * self.mean_stay)) + 1)  # then under rounding
        path[: len(felt)] += (self.initial_customers - cycle[0]) * self._staying**felt
        return path

    def mse_curve(self, n: int) -> tuple[Array, Array]:
        means = self.mean_path(n)
        # What is left of the first patients is binomial, and the rest Poisson.
        variances = means - self.initial_customers * self._staying ** np.arange(2.0, 2 * n + 1, 2)
        return tail_means(means - self.truth()), tail_variances(variances, self._staying)

    @property
    def _staying(self) -> float:
        """The chance that a patient at one census is there at the next."""
        return math.exp(-1 / self.mean_stay)

    def _cycle(self, n: int) -> Array:
        """The mean census once the start is forgotten, from time 0 to a period, or n if less."""
        times = np.arange(min(self.period, n) + 1.0)
        frequency = 2 * math.pi / self.period
        lag = frequency * self.mean_stay
        wave = np.sin(frequency * times - math.atan(lag)) / math.hypot(1, lag)
        return np.asarray(self.truth() * (1 + self.amplitude * wave))

    def _steady_law(self) -> Law:
        """Of a census at a random point of the cycle. At each point the number is Poisson."""
        from scipy.special import pdtr

        means = self._cycle(self.period)[1:]

        def cdf(x: float) -> float:
            return 0.0 if x < 0 else float(pdtr(np.floor(x), means).mean())

        return from_cdf(cdf, float(means.mean() + means.var()))


@compiled
def _simulate(
    out: Array, rng: np.random.Generator, newcomers: Array, stay: float, start: int
) -> None:
    # `newcomers` is the mean number first counted at each census of a cycle. Until its turn
    # comes, a cell of the run holds the number who will have left since the census before.
    n = out.shape[1]
    for run in out:
        for i in range(n):
            run[i] = 0.0
        for _ in range(start):
            gone = stay * rng.standard_exponential()
            if gone < n:
                run[int(gone)] += 1
        census, phase = float(start), 0
        until_next = rng.standard_exponential()  # on a clock that counts expected newcomers
        for i in range(n):
            until_next -= newcomers[phase]
            while until_next < 0:
                census += 1
                gone = i + 1 + stay * rng.standard_exponential()
                if gone < n:
                    run[int(gone)] += 1
                until_next += rng.standard_exponential()
            census = run[i] = census - run[i]
            phase = phase + 1 if phase + 1 < len(newcomers) else 0
