"""The polling system of Wang and Glynn (2016), section 5.2."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from bench_core import Array, compiled, testbed
from bench_testbeds._chains import delay_long_run_variance
from bench_testbeds._ranges import Customers, Positive

_MOST_PRESENT = 150  # in the Markov chain, whose size is the square of this


class _PollingState(NamedTuple):
    first: int  # customers at each station, with any in service
    second: int
    at_first: bool  # where the server is

    def waiting_at_first(self) -> int:
        return max(self.first - 1, 0) if self.at_first else self.first


@testbed(takes="many", version=1)
class Polling:
    """Waits at the first of two stations that one server empties in turn.

    Each station has arrivals at `arrival_rate` and starts with `initial_customers`, who are not
    observed. An idle server takes the next arrival at either station. A `patient` one moves on
    from the station it has emptied and stays at the other until it has served there.

    There is no travel time. From a full start the waits fall and jump in a sawtooth.
    """

    arrival_rate: Positive = 0.8
    service_rate: Positive = 2.0
    initial_customers: Customers = 100
    patient: bool = False

    def __post_init__(self) -> None:
        if self._spare_rate <= 0:
            raise ValueError(
                f"the system is unstable: each of two stations has arrival_rate "
                f"{self.arrival_rate:g}, so service_rate must be above {2 * self.arrival_rate:g}."
            )

    def truth(self) -> float:
        # The stations are alike and the order of service ignores service times, so both wait as
        # in the M/M/1 queue of all arrivals. By work decomposition (Boxma and Groenendijk 1987)
        # idling adds the mean work present while idle, one service time, divided by the load.
        load = 2 * self.arrival_rate / self.service_rate
        idling = 1 / (self.service_rate * load) if self.patient else 0.0
        return load / self._spare_rate + idling

    def long_run_variance(self) -> float | None:
        if self._reach > _MOST_PRESENT:
            return None
        return delay_long_run_variance(
            _PollingState(0, 0, True),
            self._moves,
            lambda state: state.first,
            _PollingState.waiting_at_first,
        )

    def simulate(self, out: Array, rng: np.random.Generator) -> None:
        gap, service = 1 / self.arrival_rate, 1 / self.service_rate
        _simulate(out, rng, gap, service, self.initial_customers, self.patient)

    def drain_time(self) -> float:
        return self.arrival_rate * 2 * self.initial_customers / self._spare_rate

    def fluid_path(self, n: int) -> Array:
        arrival, service, start = self.arrival_rate, self.service_rate, self.initial_customers
        waits = np.zeros(n)
        served = 0
        at_first = at_second = 0.0  # the server's time so far at each station
        while served < min(n, self.drain_time() - 1):
            # A visit ends when the station has been served all that it ever received.
            at_first = (start + arrival * at_second) / (service - arrival)
            arrived = min(n, int(arrival * (at_first + at_second) + 1e-6))
            i = np.arange(served, arrived)
            waits[i] = at_second + (start + i) / service - i / arrival
            served = arrived
            at_second = (start + arrival * at_first) / (service - arrival)
        return waits

    @property
    def _spare_rate(self) -> float:
        return self.service_rate - 2 * self.arrival_rate

    @property
    def _reach(self) -> int:
        """More than this many are present for a share of the time below about exp(-20)."""
        load = 2 * self.arrival_rate / self.service_rate
        # While a patient server idles, the other queue grows as if at a load of a half.
        return 10 + math.ceil(-20 / math.log(max(load, 0.5)))

    def _moves(self, state: _PollingState) -> Iterator[tuple[_PollingState, float]]:
        first, second, at_first = state
        if first + second < self._reach:
            is_free = first + second == 0 and not self.patient  # to go to whoever comes next
            yield _PollingState(first + 1, second, at_first or is_free), self.arrival_rate
            yield _PollingState(first, second + 1, at_first and not is_free), self.arrival_rate
        elif not (first if at_first else second):  # or a patient server would idle for ever
            yield _PollingState(first, second, not at_first), self.arrival_rate
        # The server moves on when it has served the last customer at its station.
        if at_first and first:
            yield _PollingState(first - 1, second, at_first=first > 1), self.service_rate
        if not at_first and second:
            yield _PollingState(first, second - 1, at_first=second == 1), self.service_rate


@compiled
def _simulate(
    out: Array, rng: np.random.Generator, gap: float, service: float, start: int, patient: bool
) -> None:
    for run in out:
        # No queue is stored: only when each station's next unserved customer arrives.
        first = gap * rng.standard_exponential()
        second = gap * rng.standard_exponential()
        now = 0.0
        backlog = start
        i = 0
        while i < len(run):
            for _ in range(backlog):
                now += service * rng.standard_exponential()
            if backlog == 0:
                now = max(now, first if patient else min(first, second))
            while first <= now and i < len(run):
                run[i] = now - first
                i += 1
                now += service * rng.standard_exponential()
                first += gap * rng.standard_exponential()

            for _ in range(backlog):
                now += service * rng.standard_exponential()
            if backlog == 0 and patient:
                now = max(now, second)
            while second <= now:
                now += service * rng.standard_exponential()
                second += gap * rng.standard_exponential()
            backlog = 0
