"""The M/G/1 queue with heavy-tailed service, first or last come first served."""

import math
from typing import Annotated, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from bench_core import Array, compiled, testbed
from bench_testbeds._draining import DrainingQueue
from bench_testbeds._lindley import Times
from bench_testbeds._ranges import Customers, Positive

_Law: TypeAlias = tuple[int, float, float]  # a kind of service time, and its two constants
_EXPONENTIAL, _HYPEREXPONENTIAL, _LOGNORMAL, _PARETO = range(4)


@testbed(takes="many", version=1)
class MG1(DrainingQueue):
    """Waits in an M/G/1 queue without preemption, in order of arrival.

    `service_scv` is 2 unless given, or 1 for exponential service. The first customer finds
    `initial_customers` in the system, who are not observed.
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
        load = self.arrival_rate / self.service_rate
        return load * (1 + self._scv) / (2 * (self.service_rate - self.arrival_rate))

    def simulate(self, out: Array, rng: np.random.Generator) -> None:
        gap, start = 1 / self.arrival_rate, self.initial_customers
        if self.discipline == "fcfs":
            _first_come(out, rng, gap, self._law, start)
        else:
            _last_come(out, rng, gap, self._law, start, np.empty(out.shape[1], np.int64))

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
    def _scv(self) -> float:
        return self.service_scv or (1.0 if self.service == "exponential" else 2.0)

    @property
    def _law(self) -> _Law:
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


@compiled(inline="always")  # a call counts references to the generator, which is slow
def _service(rng: np.random.Generator, law: _Law) -> float:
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
def _first_come(out: Array, rng: np.random.Generator, gap: float, law: _Law, start: int) -> None:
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
    law: _Law,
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
