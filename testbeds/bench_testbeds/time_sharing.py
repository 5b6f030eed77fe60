"""The time-shared computer of Adiri and Avi-Itzhak (1969)."""

import math
from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from bench_core import Array, Truth, compiled, testbed
from bench_testbeds._batch_variance import simulated_long_run_variance
from bench_testbeds._ranges import Customers, NonNegative, Positive


@testbed(takes="many", version=1)
class TimeSharing:
    """Response times, in order of completion, of terminals that share a round-robin processor.

    `initial_jobs` terminals submit a job at time 0 and the rest are thinking. By default all do.

    Think and service times are exponential, with the means `think_time` and `service_time`. The
    queue is bounded, so even the fullest start matters only in short runs.
    """

    terminals: Annotated[int, Field(ge=1, le=300)] = 35
    think_time: Positive = 25.0
    service_time: Positive = 0.8
    quantum: Positive = 0.1
    swap_time: NonNegative = 0.015
    initial_jobs: Customers | None = None

    def __post_init__(self) -> None:
        if (self.initial_jobs or 0) > self.terminals:
            raise ValueError(
                f"initial_jobs ({self.initial_jobs}) must not be above terminals "
                f"({self.terminals}): each has one job at most."
            )

    def truth(self) -> Truth:
        finish_chance = -math.expm1(-self.quantum / self.service_time)
        lengths, chances = self._slice_lengths()
        # The number of jobs left at the end of a slice. From none, the next slice starts with one.
        transitions = np.zeros((self.terminals + 1, self.terminals + 1))
        submits = -np.expm1(-lengths / self.think_time)[:, None]
        arrivals = np.ones((len(lengths), 1))  # binomial, one row for each length of slice
        for jobs in range(self.terminals, 0, -1):
            transitions[jobs, jobs - 1 : -1] += chances[:-1] @ arrivals[:-1]
            transitions[jobs, jobs:] += chances[-1] * arrivals[-1]
            quiet = np.pad(arrivals * (1 - submits), ((0, 0), (0, 1)))
            arrivals = quiet + np.pad(arrivals * submits, ((0, 0), (1, 0)))
        transitions[0] = transitions[1]
        # Adding 1 to every entry turns the balance equations and "total = 1" into one system.
        balance = np.eye(len(transitions)) - transitions.T + 1
        idle_chance = np.linalg.solve(balance, np.ones(len(transitions)))[0]

        busy = self.service_time * finish_chance + self.swap_time
        throughput = finish_chance / (busy + idle_chance * self.think_time / self.terminals)
        return Truth(float(self.terminals / throughput - self.think_time), method="Markov chain")

    def long_run_variance(self) -> float | None:
        idle = replace(self, initial_jobs=0)
        slices = 1 + self.service_time / self.quantum  # each costs about as much as a draw
        return simulated_long_run_variance(idle, self.truth().value, draws=3 + slices)

    def simulate(self, out: Array, rng: np.random.Generator) -> None:
        start = self.terminals if self.initial_jobs is None else self.initial_jobs
        times = np.array([self.think_time, self.service_time, self.quantum, self.swap_time], float)
        _simulate(out, rng, self.terminals, start, times)

    def _slice_lengths(self) -> tuple[Array, Array]:
        """Quadrature for the length of a job's last slice, followed by the one full slice."""
        nodes, weights = np.polynomial.legendre.leggauss(16)
        longest = min(self.quantum, 40 * self.service_time)
        edges = np.append(0.0, longest * 0.5 ** np.arange(15, -1, -1))
        half = np.diff(edges)[:, None] / 2
        used = (edges[:-1, None] + half * (nodes + 1)).ravel()
        chances = (half * weights).ravel() * np.exp(-used / self.service_time) / self.service_time
        unfinished = math.exp(-self.quantum / self.service_time)
        return np.append(used, self.quantum) + self.swap_time, np.append(chances, unfinished)


@compiled
def _simulate(
    out: Array, rng: np.random.Generator, terminals: int, start: int, times: Array
) -> None:
    think_time, service_time, quantum, swap_time = times
    ring = 1
    while ring <= terminals:
        ring *= 2
    submitted, needs = np.empty(ring), np.empty(ring)
    for run in out:
        head, jobs = 0, start
        for j in range(start):
            submitted[j], needs[j] = 0.0, service_time * rng.standard_exponential()
        now = 0.0
        # Thinking is memoryless: one clock serves all, redrawn whenever their number changes.
        submission = _next_submission(rng, now, think_time, terminals - jobs)
        i = 0
        while i < len(run):
            now = now + min(needs[head], quantum) + swap_time if jobs else submission
            in_service = jobs > 0
            while submission <= now:
                last = (head + jobs) & (ring - 1)
                submitted[last], needs[last] = submission, service_time * rng.standard_exponential()
                jobs += 1
                submission = _next_submission(rng, submission, think_time, terminals - jobs)
            if not in_service:
                continue
            if needs[head] > quantum:
                last = (head + jobs) & (ring - 1)
                submitted[last], needs[last] = submitted[head], needs[head] - quantum
            else:
                run[i] = now - submitted[head]
                i += 1
                jobs -= 1
                submission = _next_submission(rng, now, think_time, terminals - jobs)
            head = (head + 1) & (ring - 1)


@compiled(inline="always")
def _next_submission(rng: np.random.Generator, now: float, think_time: float, users: int) -> float:
    return now + think_time / users * rng.standard_exponential() if users else math.inf
