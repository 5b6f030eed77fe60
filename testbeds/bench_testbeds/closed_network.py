"""The terminal-driven computer in Welch's part of Lavenberg et al. (1981)."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from bench_core import Array, Truth, compiled, testbed
from bench_testbeds._chains import delay_long_run_variance, equilibrium
from bench_testbeds._ranges import Customers, Positive

_DISKS = 4


class _State(NamedTuple):
    jobs: int  # submitted and not finished
    at_disks: tuple[int, ...]  # sorted: the disks are alike


_IDLE = _State(0, (0,) * _DISKS)


@testbed(takes="many", version=1)
class ClosedNetwork:
    """Waits for admission to a computer that holds `multiprogramming_level` jobs at a time.

    An admitted job alternates between the processor and one of four disks, and uses the
    processor `cpu_visits` times on average. `initial_jobs` users submit a job at time 0 and the
    rest are thinking. By default all do.

    Times are exponential. `think_time` is the mean between jobs, and `cpu_time` and `disk_time`
    those of one visit. Welch gives the layout, the users and the level. The times and the routing
    are our choice.
    """

    users: Annotated[int, Field(ge=1, le=100)] = 25
    multiprogramming_level: Annotated[int, Field(ge=1, le=10)] = 5
    think_time: Positive = 200.0
    cpu_time: Positive = 1.0
    disk_time: Positive = 3.0
    cpu_visits: Annotated[float, Field(ge=1)] = 5.0
    initial_jobs: Customers | None = None

    def __post_init__(self) -> None:
        if (self.initial_jobs or 0) > self.users:
            raise ValueError(
                f"initial_jobs ({self.initial_jobs}) must not be above users ({self.users}): "
                "each has one job at most."
            )

    def truth(self) -> Truth:
        law = equilibrium(_IDLE, self._moves).items()
        waiting = sum(p * self._waiting(state) for state, p in law)
        throughput = sum(p * (self.users - state.jobs) for state, p in law) / self.think_time
        return Truth(waiting / throughput, method="Markov chain")  # Little's law

    def long_run_variance(self) -> float | None:
        if self.users <= self.multiprogramming_level:  # nobody waits
            return None
        return delay_long_run_variance(_IDLE, self._moves, lambda state: state.jobs, self._waiting)

    def simulate(self, out: Array, rng: np.random.Generator) -> None:
        start = self.users if self.initial_jobs is None else self.initial_jobs
        rates = 1 / self.think_time, 1 / self.cpu_time, 1 / self.disk_time
        level = self.multiprogramming_level
        _simulate(out, rng, self.users, level, start, rates, 1 / self.cpu_visits)

    def _waiting(self, state: _State) -> int:
        return max(state.jobs - self.multiprogramming_level, 0)

    def _moves(self, state: _State) -> Iterator[tuple[_State, float]]:
        jobs, at_disks = state

        def changed(disk: int, by: int) -> _State:
            counts = (count + by * (d == disk) for d, count in enumerate(at_disks))
            return _State(jobs, tuple(sorted(counts)))

        if jobs < self.users:
            yield _State(jobs + 1, at_disks), (self.users - jobs) / self.think_time
        if sum(at_disks) < min(jobs, self.multiprogramming_level):
            finish_rate = 1 / (self.cpu_time * self.cpu_visits)
            yield _State(jobs - 1, at_disks), finish_rate
            for disk in range(_DISKS):
                yield changed(disk, +1), (1 / self.cpu_time - finish_rate) / _DISKS
        for disk in range(_DISKS):
            if at_disks[disk]:
                yield changed(disk, -1), 1 / self.disk_time


@compiled
def _simulate(
    out: Array,
    rng: np.random.Generator,
    users: int,
    level: int,
    start: int,
    rates: tuple[float, float, float],
    finish_chance: float,
) -> None:
    think_rate, cpu_rate, disk_rate = rates
    finish_rate = cpu_rate * finish_chance
    to_disk = _DISKS / (cpu_rate - finish_rate)
    submitted = np.empty(users)  # a ring of the jobs that wait for admission
    at_disk = np.empty(_DISKS, np.int64)
    for run in out:
        submitted[:] = now = 0.0
        at_disk[:] = 0
        waiting, admitted, at_cpu = start, 0, 0
        i = 0
        while i < len(run):
            if waiting and admitted < level:
                run[i] = now - submitted[i % users]
                i += 1
                waiting, admitted, at_cpu = waiting - 1, admitted + 1, at_cpu + 1
                continue
            # The next event is a submission, the end of a processor burst, or a disk's. An idle
            # disk's is void, which is cheaper than keeping a list of the busy ones.
            thinking = (users - waiting - admitted) * think_rate
            computing = cpu_rate if at_cpu else 0.0
            total = thinking + computing + (_DISKS * disk_rate if admitted > at_cpu else 0.0)
            now += rng.standard_exponential() / total
            pick = rng.random() * total - thinking
            if pick < 0:
                submitted[(i + waiting) % users] = now
                waiting += 1
            elif pick >= computing:
                disk = min(int((pick - computing) / disk_rate), _DISKS - 1)
                done = min(at_disk[disk], 1)
                at_disk[disk] -= done
                at_cpu += done
            elif pick < finish_rate:
                admitted, at_cpu = admitted - 1, at_cpu - 1
            else:
                at_disk[min(int((pick - finish_rate) * to_disk), _DISKS - 1)] += 1
                at_cpu -= 1
