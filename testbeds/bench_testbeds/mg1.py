"""The M/G/1 queue with heavy-tailed service, first or last come first served."""

import math
from typing import Annotated, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from bench_core import Array, compiled, testbed
from bench_testbeds._draining import DrainingQueue
from bench_testbeds._laws import KnownLaw, Law, zero_or_exponential
from bench_testbeds._lindley import Times, wait_law
from bench_testbeds._ranges import Customers, Positive

_ServiceLaw: TypeAlias = tuple[int, float, float]  # a kind of service time, and its two constants
_EXPONENTIAL, _HYPEREXPONENTIAL, _LOGNORMAL, _PARETO = range(4)


@testbed(takes="many", version=1)
class MG1(DrainingQueue, KnownLaw):
    """Waits in an M/G/1 queue without preemption, listed in order of arrival.

    `service_scv` is 2 unless given, or 1 for exponential service. The first customer finds
    `initial_customers` in the system, who are not observed.

    `pareto` service is of the second kind (Lomax), with tail index 2 scv / (scv - 1). From an scv
    of 2 the waits then have no long-run variance, and from 3 no variance. Under `lcfs` arrivals
    pass the initial customers, so a larger backlog lengthens the transient without raising it.
    """

    arrival_rate: Positive = 0.9
    service_rate: Positive = 1.0
    service: Literal["lognormal", "pareto", "exponential", "hyperexponential"] = "lognormal"
    service_scv: Annotated[float, Field(gt=0, le=1000)] | None = None
    discipline: Literal["fcfs", "lcfs"] = "fcfs"
    initial_customers: Customers = 0

    def __post_init__(self) -> None:
        self._require_stability("service_rate")
        if self.service == "exponential" and self._scv != 1:
            raise ValueError(
                "exponential service has an scv of 1: leave out service_scv, or choose lognormal."
            )
        if self.service in ("pareto", "hyperexponential") and self._scv <= 1:
            raise ValueError(
                f"{self.service} service needs service_scv above 1: raise it, or choose lognormal."
            )

    def truth(self) -> float:
        # Pollaczek-Khinchine. An order of service blind to service times leaves the mean alone.
        return self._load * (1 + self._scv) / (2 * (self.service_rate - self.arrival_rate))

    def variance(self) -> float:
        mean_square = self._wait_moment(2)
        if self.discipline == "lcfs":
            mean_square /= 1 - self._load
        return mean_square - self.truth() ** 2

    def long_run_variance(self) -> float | None:
        # A busy period's waits add up to the same under both disciplines, so one formula serves.
        # It follows from Poisson's equation for Lindley's chain, which a quadratic solves.
        first, second, third = (self._wait_moment(k) for k in (1, 2, 3))
        if math.isinf(third):
            return None
        from_spread = (1 + self._load) * (second - first**2)
        from_skew = self.arrival_rate * (third - first * second)
        return (from_spread + from_skew) / (1 - self._load)

    def simulate(self, out: Array, rng: np.random.Generator) -> None:
        gap, start = 1 / self.arrival_rate, self.initial_customers
        if self.discipline == "fcfs":
            _first_come(out, rng, gap, self._service_law, start)
        else:
            _last_come(out, rng, gap, self._service_law, start, np.empty(out.shape[1], np.int64))

    def fluid_path(self, n: int) -> Array | None:
        # Under lcfs arrivals pass the backlog, so their waits do not grow with it.
        return super().fluid_path(n) if self.discipline == "fcfs" else None

    @property
    def _capacity(self) -> float:
        return self.service_rate

    @property
    def _backlog(self) -> int:
        return self.initial_customers

    @property
    def _load(self) -> float:
        return self.arrival_rate / self.service_rate

    @property
    def _scv(self) -> float:
        return self.service_scv or (1.0 if self.service == "exponential" else 2.0)

    @property
    def _service_law(self) -> _ServiceLaw:
        mean, scv = 1 / self.service_rate, self._scv
        match self.service:
            case "exponential":
                return _EXPONENTIAL, mean, 0.0
            case "hyperexponential":
                return _HYPEREXPONENTIAL, mean / 2, Times(mean, scv).long_share
            case "lognormal":
                return _LOGNORMAL, mean / math.sqrt(1 + scv), math.sqrt(math.log1p(scv))
            case "pareto":
                tail_index = 2 * scv / (scv - 1)
                return _PARETO, mean * (tail_index - 1), 1 / tail_index

    def _service_moment(self, k: int) -> float:
        """E S^k, which may be infinite."""
        _, scale, shape = self._service_law
        match self.service:
            case "exponential":
                return math.factorial(k) * scale**k
            case "hyperexponential":
                return math.factorial(k) * scale**k * (shape ** (1 - k) + (1 - shape) ** (1 - k))
            case "lognormal":
                return scale**k * math.exp((k * shape) ** 2 / 2)
            case "pareto":
                if k * shape >= 1:
                    return math.inf
                return math.prod(j * scale * shape / (1 - j * shape) for j in range(1, k + 1))

    def _wait_moment(self, k: int) -> float:
        """E W^k if first come, first served, by Takacs's recurrence."""
        if k == 0:
            return 1.0
        terms = (
            math.comb(k, j) * self._service_moment(j + 1) / (j + 1) * self._wait_moment(k - j)
            for j in range(1, k + 1)
        )
        return self.arrival_rate / (1 - self._load) * sum(terms)

    def _steady_law(self) -> Law | None:
        if self.discipline == "fcfs" and self.service in ("exponential", "hyperexponential"):
            return wait_law(Times(1 / self.arrival_rate), Times(1 / self.service_rate, self._scv))
        if self.discipline == "lcfs" and self.service == "exponential":
            return _last_come_law(self._load, self.service_rate)
        return None


def _last_come_law(load: float, service_rate: float) -> Law | None:
    """In M/M/1, whoever finds the server busy waits for as long as a busy period lasts.

    That is a mixture of exponentials over an angle from 0 to pi (Abate and Whitt 1988).
    """
    nodes = 20 + math.ceil(-40 / math.log(load))  # the error of the sum falls as load^nodes
    if nodes > 100_000:
        return None
    angles = np.pi * (np.arange(nodes) + 0.5) / nodes
    rates = 1 + load - 2 * math.sqrt(load) * np.cos(angles)
    shares = 2 * np.sin(angles) ** 2 / rates / nodes
    return zero_or_exponential(load * shares, service_rate * rates)


@compiled(inline="always")  # a call counts references to the generator, which is slow
def _service(rng: np.random.Generator, law: _ServiceLaw) -> float:
    kind, scale, shape = law
    if kind == _LOGNORMAL:
        return scale * math.exp(shape * rng.standard_normal())
    time = rng.standard_exponential()
    if kind == _PARETO:
        return scale * math.expm1(shape * time)
    if kind == _HYPEREXPONENTIAL:
        return scale * time / (shape if rng.random() < shape else 1 - shape)
    return scale * time


@compiled
def _first_come(
    out: Array, rng: np.random.Generator, gap: float, law: _ServiceLaw, start: int
) -> None:
    for run in out:
        wait = 0.0
        for i in range(-start, len(run)):
            service = _service(rng, law)
            if i >= 0:
                run[i] = wait
                wait -= gap * rng.standard_exponential()
            wait = max(wait + service, 0.0)


@compiled
def _last_come(
    out: Array,
    rng: np.random.Generator,
    gap: float,
    law: _ServiceLaw,
    start: int,
    stack: NDArray[np.int64],
) -> None:
    # Arrivals go on until every observed customer is served. Stopping at the last of them
    # would shorten or lose the longest waits.
    for run in out:
        now = _service(rng, law) if start else 0.0
        arrival = 0.0
        below, above = max(start - 1, 0), 0  # the unobserved, who came before and after the run
        arrived = waiting = 0
        while arrived < len(run) or waiting:
            if waiting == 0 and below == 0:
                now = max(now, arrival)
            while arrival <= now:
                if arrived < len(run):
                    run[arrived], stack[waiting] = arrival, arrived
                    arrived += 1
                    waiting += 1
                else:
                    above += 1
                arrival += gap * rng.standard_exponential()
            if above:
                above -= 1
            elif waiting:
                waiting -= 1
                run[stack[waiting]] = now - run[stack[waiting]]
            else:
                below -= 1
            now += _service(rng, law)
