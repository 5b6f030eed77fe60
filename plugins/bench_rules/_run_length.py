"""What the sequential procedures share: batching a run, and asking for more of it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from bench_core import Array, Decision
from bench_rules._mser_search import window_means


@dataclass(frozen=True)
class Wanted:
    """The goal as the host gives it. On a fixed run there is none, and this is false."""

    precision: float | None
    half_width: float | None

    def __bool__(self) -> bool:
        return bool(self.precision or self.half_width)

    def shortfall(self, interval: tuple[float, float] | None, mean: float) -> float:
        """The square of the half-width over its target; 1 if either is lacking."""
        target = self.half_width or (self.precision or 0.0) * abs(mean)
        if interval is None or not target:
            return 1.0
        return min((interval[1] - interval[0]) / 2 / target, 1e9) ** 2

    def asking(self, decision: Decision, length: int) -> Decision:
        """The decision with its next look, if there can be one."""
        return replace(decision, run_to=length) if self else decision


def tenth_more(n: int) -> int:
    """The least growth between looks. Their total work is then at most 11 times the last one's."""
    return n + math.ceil(n / 10)


class Batcher:
    """Batch means of a run that varies, from its last value and in units of its range.

    They are those of the standardised run, at a third of the cost of making it.
    """

    def __init__(self, y: Array) -> None:
        self.y, self.unit = y, float(np.ptp(y))

    def means(self, start: int, count: int, size: int) -> Array:
        part = self.y[start : start + count * size]
        means: Array = (window_means(part, size, size) + (part[-1] - self.y[-1])) / self.unit
        return means

    def limits(self, deleted: int, below: float, above: float) -> tuple[float, float]:
        """The interval about the kept data's mean, from its arms in these units."""
        mean = float(self.y[deleted:].mean())
        return mean - self.unit * below, mean + self.unit * above
