"""Queues with one server, as in Wang and Glynn (2016), sections 4 and 5.1."""

import math
from dataclasses import dataclass
from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import Field

from bench_core import Array, Truth, compiled, testbed
from bench_testbeds._laws import KnownLaw, Law, from_scipy, zero_or_exponential
from bench_testbeds._lindley import Times, fill_waits, mean_wait, wait_law, wait_variance
from bench_testbeds._ranges import Customers, NonNegative, Positive

Scv: TypeAlias = Annotated[float, Field(ge=0, le=1000)]


@dataclass(frozen=True, kw_only=True)
class _Queue(KnownLaw):
    arrival_rate: Positive = 0.8
    service_rate: Positive = 1.0

    def __post_init__(self) -> None:
        if self._load >= 1:
            raise ValueError(
                f"the queue is unstable: arrival_rate ({self.arrival_rate:g}) must be below "
                f"service_rate ({self.service_rate:g})."
            )

    @property
    def side_series(self) -> tuple[str, ...]:
        return "service_times", "interarrival_times"

    def facts(self) -> dict[str, float]:
        return {"traffic_intensity": self._load}

    @property
    def _load(self) -> float:
        return self.arrival_rate / self.service_rate

    @property
    def _drift(self) -> float:
        """How much less each customer waits than the one before, while the server is busy."""
        return 1 / self.arrival_rate - 1 / self.service_rate

    @property
    def _times(self) -> tuple[Times, Times]:
        return Times(1 / self.arrival_rate), Times(1 / self.service_rate)

    def _fluid_waits(self, first: float, n: int) -> Array:
        return np.maximum(first - self._drift * np.arange(n), 0.0)


@testbed(takes="many", version=1)
class MM1(_Queue):
    """Waits in an M/M/1 queue, or its number in system averaged over each unit of time.

    The first customer finds `initial_customers` ahead or waits `initial_wait`. With neither
    given there are 100 ahead.

    For a number averaged over longer steps, multiply both rates by the step.
    """

    initial_customers: Customers | None = None
    initial_wait: NonNegative | None = None
    measure: Literal["wait", "number"] = "wait"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.initial_wait is not None and self.initial_customers is not None:
            raise ValueError("initial_customers and initial_wait both set the start: give one.")
        if self.initial_wait is not None and self.measure == "number":
            raise ValueError("measure 'number' cannot start from a wait: give initial_customers.")

    @property
    def side_series(self) -> tuple[str, ...]:
        return super().side_series if self.measure == "wait" else ()

    def truth(self) -> float:
        number = self._load / (1 - self._load)
        return number if self.measure == "number" else number / self.service_rate

    def simulate(self, out: Array, rng: np.random.Generator, **side_series: Array) -> None:
        if self.measure == "number":
            _numbers(out, rng, float(self.arrival_rate), float(self.service_rate), self._ahead)
            return
        if self.initial_wait is None:
            out[:, 0] = rng.gamma(self._ahead, 1 / self.service_rate, len(out))
        else:
            out[:, 0] = self.initial_wait
        fill_waits(out, rng, self._times, **side_series)

    def long_run_variance(self) -> float:
        load, rate = self._load, self.service_rate
        if self.measure == "number":
            return 2 * load * (1 + load) / (1 - load) ** 4 / rate
        return load * (2 + 5 * load - 4 * load**2 + load**3) / (1 - load) ** 4 / rate**2

    def mean_path(self, n: int) -> Array | None:
        if self.measure == "number" or self.initial_wait:
            return None
        # No longer queue can be reached, or has a probability above exp(-40).
        states = self._ahead + 2 + min(n, math.ceil(-40 / math.log(self._load)))
        if states * n > 1e9:
            return None
        return _mean_found(n, self._load, self._ahead, states) / self.service_rate

    def fluid_path(self, n: int) -> Array:
        if self.measure == "wait":
            return self._fluid_waits(self._first_wait, n)
        served = (self.service_rate - self.arrival_rate) * (np.arange(n) + 0.5)
        return np.asarray(self._ahead - served).clip(min=0.0)

    def drain_time(self) -> float:
        if self.measure == "wait":
            return self._first_wait / self._drift
        return self._ahead / (self.service_rate - self.arrival_rate)

    @property
    def _ahead(self) -> int:
        if self.initial_customers is not None:
            return self.initial_customers
        return 100 if self.initial_wait is None else 0

    @property
    def _first_wait(self) -> float:
        return self.initial_wait or self._ahead / self.service_rate

    def _steady_law(self) -> Law | None:
        if self.measure == "number":  # geometric at an instant, but this is an average over time
            return None
        spare_rate = self.service_rate - self.arrival_rate
        return zero_or_exponential(np.array([self._load]), np.array([spare_rate]))


@testbed(takes="many", version=1)
class Exceedance(_Queue):
    """1 where a wait in an M/M/1 queue exceeds `threshold`, else 0."""

    initial_wait: NonNegative = 100.0
    threshold: NonNegative = 2.0

    def truth(self) -> float:
        return self._load * math.exp((self.arrival_rate - self.service_rate) * self.threshold)

    def simulate(self, out: Array, rng: np.random.Generator, **side_series: Array) -> None:
        out[:, 0] = self.initial_wait
        fill_waits(out, rng, self._times, **side_series)
        np.greater(out, self.threshold, out=out)

    def fluid_path(self, n: int) -> Array:
        return (self._fluid_waits(self.initial_wait, n) > self.threshold).astype(float)

    def drain_time(self) -> float:
        return self.initial_wait / self._drift

    def _steady_law(self) -> Law:
        return from_scipy("bernoulli", p=self.truth())


@testbed(takes="many", version=1)
class GG1(_Queue):
    """Waits in a G/G/1 queue with deterministic, gamma or hyperexponential times.

    The squared coefficient of variation picks the law: 0 is deterministic, 1/k is Erlang with
    k phases (gamma in between), 1 is exponential, and more is hyperexponential.
    """

    arrival_scv: Scv = 0.5
    service_scv: Scv = 2.0
    initial_wait: NonNegative = 100.0

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, scv in ("arrival_scv", self.arrival_scv), ("service_scv", self.service_scv):
            if 0 < scv < 1e-4:
                raise ValueError(f"{name} is too close to 0: use 0, or 0.0001 and above.")

    def truth(self) -> Truth:
        return Truth(mean_wait(*self._times), method="Spitzer's identity")

    def variance(self) -> float:
        return wait_variance(*self._times)

    def simulate(self, out: Array, rng: np.random.Generator, **side_series: Array) -> None:
        out[:, 0] = self.initial_wait
        fill_waits(out, rng, self._times, **side_series)

    def fluid_path(self, n: int) -> Array:
        return self._fluid_waits(self.initial_wait, n)

    def drain_time(self) -> float:
        return self.initial_wait / self._drift

    @property
    def _times(self) -> tuple[Times, Times]:
        interarrival = Times(1 / self.arrival_rate, self.arrival_scv)
        return interarrival, Times(1 / self.service_rate, self.service_scv)

    def _steady_law(self) -> Law | None:
        return wait_law(*self._times)


@compiled
def _numbers(
    out: Array, rng: np.random.Generator, arrival_rate: float, service_rate: float, start: int
) -> None:
    # Uniformised: events come at a constant rate, and a departure from an empty queue is void.
    gap = 1 / (arrival_rate + service_rate)
    for run in out:
        number = start
        event = gap * rng.standard_exponential()
        for i in range(len(run)):
            now = area = 0.0
            while event < 1:
                area += number * (event - now)
                now = event
                number = max(number + (1 if rng.random() < arrival_rate * gap else -1), 0)
                event += gap * rng.standard_exponential()
            run[i] = area + number * (1 - now)
            event -= 1


@compiled
def _mean_found(n: int, load: float, start: int, states: int) -> Array:
    """The expected number that each arrival finds, by stepping that chain's distribution."""
    arrival_first = load / (1 + load)
    found = np.zeros(states)
    found[start] = 1.0
    means = np.empty(n)
    mean = float(start)
    for i in range(n):
        means[i] = mean
        passing = mean = 0.0  # the chance that the queue stands at k before the next arrival
        for k in range(states - 1, 0, -1):
            passing = found[k - 1] + (1 - arrival_first) * passing
            if passing < 1e-100:  # subnormal numbers are slow
                passing = 0.0
            found[k] = arrival_first * passing
            mean += k * found[k]
        found[0] = 1 - found[1:].sum()
    return means
