"""How far one system's statistic lies from another's. docs/methods/comparing.md explains it.

Everything follows from one interval: that of B - cA, for a number c. The difference has c = 1, and
the ratio may be any c for which that interval holds 0 (Fieller's method).
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri, stdtrit

from bench_core.contract import Array
from bench_core.estimation.doubts import DOUBTS, FLAT, NO_DOUBT, REASONS
from bench_core.estimation.kept import Kept, Means
from bench_core.estimation.statistic import Statistic
from bench_core.estimation.student import Z, t_point
from bench_core.estimation.time_weighted import time_averages

POWER = 0.8  # the chance that the runs advised settle the question
MOST_RUNS = 1000  # more are not advised


@dataclass(frozen=True)
class Side:
    """One system: the estimate and interval from all its runs, and what each run kept and gave."""

    estimate: float
    interval: tuple[float, float] | None
    kept: list[Array]
    by_run: Array

    @property
    def runs(self) -> int:
        return len(self.kept)

    @cached_property
    def is_tied(self) -> bool:
        """Whether the estimate is a value that recurs, as the percentile of a count is. It then
        moves in steps, and runs may all agree on a value that is wrong."""
        ties = sum(np.isclose(run, self.estimate, rtol=1e-12, atol=0).sum() for run in self.kept)
        return self.interval is not None and ties > 1

    @cached_property
    def deviations(self) -> Array:
        """Each run's part in the estimate's error. Their root sum of squares is its size.

        For r means of equal length, its square is the usual s^2 / r. The percentiles of short runs
        lie to one side of the pooled one, which widens the interval.
        """
        sizes = np.array([len(run) for run in self.kept])
        weights = sizes / sizes.sum() * math.sqrt(self.runs / (self.runs - 1))
        deviations: Array = weights * (self.by_run - self.estimate)
        return deviations

    @property
    def error(self) -> float:
        """The standard error, from the variation between the runs."""
        return math.hypot(*self.deviations)

    @property
    def lean(self) -> float:
        """By what share its robust interval reaches further up than down. Negative if down."""
        low, high = self.interval or (self.estimate, self.estimate)
        below, above = self.estimate - low, high - self.estimate
        if min(below, above) <= 0:
            return 0.0
        return min(1.0, max(-1.0, (above - below) / min(below, above)))

    @property
    def arms(self) -> tuple[float, float]:
        """Below and above: from the variation between the runs, or within the only one."""
        low, high = self.interval or (math.nan, math.nan)
        within = self.estimate - low, high - self.estimate
        if self.runs == 1:
            return within
        below, above = _leaning(t_point(self.runs - 1) * self.error, self.lean)
        return (max(below, within[0]), max(above, within[1])) if self.is_tied else (below, above)

    @property
    def own_interval(self) -> tuple[float, float] | None:
        below, above = self.arms
        return (self.estimate - below, self.estimate + above) if self.runs > 1 else self.interval


@dataclass(frozen=True)
class Contrast(ABC):
    a: Side
    b: Side

    @abstractmethod
    def arms(self, c: float) -> tuple[float, float]:
        """Below and above, of the 95% interval of B - cA. They are nan if there is none."""

    @abstractmethod
    def error_with(self, more: int) -> float:
        """The standard error of the difference, were there so many more runs a side."""

    @property
    def doubt(self) -> str | None:
        """Any reason not to trust the interval, beyond those of the two sides."""
        return None

    def lean(self, c: float) -> float:
        """That of B - cA: the sides' own, combined as skewnesses are. A few runs cannot show it."""
        of_a, of_b = c * self.a.error, self.b.error
        error = math.hypot(of_a, of_b)
        if error == 0:
            return 0.0
        return self.b.lean * (of_b / error) ** 3 - self.a.lean * (of_a / error) ** 3

    @property
    def difference(self) -> float:
        return self.b.estimate - self.a.estimate

    def interval(self, c: float = 1.0) -> tuple[float, float] | None:
        below, above = self.arms(c)
        centre = self.b.estimate - c * self.a.estimate
        return (centre - below, centre + above) if math.isfinite(below + above) else None

    def ratio_interval(self) -> tuple[float, float] | None:
        """None if A may be 0, for then the ratio has no bound."""
        below, above = self.a.arms
        is_clear_of_0 = self.a.estimate > below or self.a.estimate < -above
        if not is_clear_of_0 or (interval := self.interval()) is None:
            return None
        ratio = self.b.estimate / self.a.estimate
        step = (interval[1] - interval[0]) / abs(self.a.estimate) or 1.0
        low, high = self._ratio_limit(ratio, -step), self._ratio_limit(ratio, step)
        return None if low is None or high is None else (low, high)

    def _ratio_limit(self, ratio: float, step: float) -> float | None:
        def outside(c: float) -> float:
            """How far 0 lies outside the interval of B - cA: negative if inside."""
            low, high = self.interval(c) or (0.0, 0.0)
            return max(low, -high)

        if outside(ratio) >= 0:  # an interval without width
            return ratio
        for _ in range(40):
            if outside(ratio + step) > 0:
                return float(brentq(outside, ratio, ratio + step, xtol=1e-9 * abs(step)))
            step *= 2
        return None

    def is_above(self, share: float) -> bool:
        """Whether B surely exceeds A by more than this share of A's size, even if that is 0."""
        interval = self.interval(1 + math.copysign(share, self.a.estimate))
        return interval is not None and interval[0] > 0

    def more_runs(self) -> int | None:
        """The runs to add to each side to show a difference as large as the one seen."""
        fewest = min(self.a.runs, self.b.runs)
        for more in range(1, MOST_RUNS + 1):
            points = t_point(fewest + more - 1) + float(ndtri(POWER))
            if points * self.error_with(more) < abs(self.difference):
                return more
        return None


class IndependentRuns(Contrast):
    """Welch's t, on the variation between each side's runs."""

    def arms(self, c: float) -> tuple[float, float]:
        of_a, of_b = c * self.a.error, self.b.error
        error = math.hypot(of_a, of_b)
        if error == 0:
            return 0.0, 0.0
        noise = (of_a / error) ** 4 / (self.a.runs - 1) + (of_b / error) ** 4 / (self.b.runs - 1)
        return _leaning(float(stdtrit(1 / noise, 0.975)) * error, self.lean(c))

    def error_with(self, more: int) -> float:
        return math.hypot(*(s.error * _shrinkage(s.runs, more) for s in (self.a, self.b)))


class PairedRuns(Contrast):
    """Student's t, on the variation between the pairs of runs."""

    def _error(self, c: float) -> float:
        return math.hypot(*(self.b.deviations - c * self.a.deviations))

    def arms(self, c: float) -> tuple[float, float]:
        return _leaning(t_point(self.a.runs - 1) * self._error(c), self.lean(c))

    def error_with(self, more: int) -> float:
        return self._error(1.0) * _shrinkage(self.a.runs, more)


class AddedArms(Contrast):
    """For a lone run or a tied estimate: the sides' arms, added in squares (Zou and Donner)."""

    def arms(self, c: float) -> tuple[float, float]:
        a_below, a_above = _arms_beside(self.a, self.b)
        b_below, b_above = _arms_beside(self.b, self.a)
        if c < 0:
            a_below, a_above = a_above, a_below
        return math.hypot(b_below, c * a_above), math.hypot(b_above, c * a_below)

    def error_with(self, more: int) -> float:
        errors = []
        for side, other in ((self.a, self.b), (self.b, self.a)):
            error = sum(_arms_beside(side, other)) / (2 * Z)
            if side.runs > 1 and not side.is_tied:
                error = side.error
            errors.append(error * _shrinkage(side.runs, more))
        return math.hypot(*errors)


def _arms_beside(side: Side, other: Side) -> tuple[float, float]:
    """A lone run is taken to vary at least as much as one of the other side's several."""
    below, above = side.arms
    if side.runs > 1 or other.runs == 1:
        return below, above
    least = min(other.arms) * math.sqrt(other.runs)
    return max(below, least), max(above, least)


@dataclass(frozen=True)
class OnePair(Contrast):
    """One run a side, on common random numbers: the robust interval of their differences."""

    statistic: Statistic

    @cached_property
    def _influences(self) -> list[Array]:
        """For each side, a series whose mean errs as the estimate does. For the mean: the run."""
        length = min(len(self.a.kept[0]), len(self.b.kept[0]))
        influences = []
        for side in (self.a, self.b):
            series = self.statistic.indicator(side.kept[0][None, None])[0, 0]
            if not self.statistic.is_default:  # in the estimate's units, by the two widths
                own = _mean_of(series)
                width = (own.below + own.above).item()
                series = series * (sum(side.arms) / width if width > 0 else 0.0)
            influences.append(_resliced(series, length))
        return influences

    def _differences(self, c: float) -> Means:
        of_a, of_b = self._influences
        return _mean_of(of_b - c * of_a)

    def arms(self, c: float) -> tuple[float, float]:
        if self.a.interval is None or self.b.interval is None:
            return math.nan, math.nan
        found = self._differences(c)
        return found.below.item(), found.above.item()

    @cached_property
    def _error(self) -> float:
        return sum(self.arms(1.0)) / (2 * Z)

    def error_with(self, more: int) -> float:
        return self._error * _shrinkage(1, more)

    @property
    def doubt(self) -> str | None:
        doubt = int(self._differences(1.0).doubt.item())
        is_exact = self._error <= 1e-9 * sum(self.a.arms)  # B is A plus a constant
        return None if is_exact or doubt in (NO_DOUBT, FLAT) else REASONS[DOUBTS[doubt]]


def contrast(a: Side, b: Side, statistic: Statistic, paired: bool) -> Contrast:
    """Paired sides have as many runs as each other, in the same order."""
    if not statistic.is_default and (a.is_tied or b.is_tied):
        return AddedArms(a, b)
    if paired:
        return PairedRuns(a, b) if a.runs > 1 else OnePair(a, b, statistic)
    return IndependentRuns(a, b) if min(a.runs, b.runs) > 1 else AddedArms(a, b)


def _leaning(arm: float, lean: float) -> tuple[float, float]:
    """Below and above. The lean lengthens the arm on its side, and shortens neither."""
    return arm * (1 + max(0.0, -lean)), arm * (1 + max(0.0, lean))


def _shrinkage(runs: int, more: int) -> float:
    return math.sqrt(runs / (runs + more))


def _mean_of(series: Array) -> Means:
    return Kept.whole(np.ascontiguousarray(series)[None]).mean()


def _resliced(series: Array, length: int) -> Array:
    """Two logs of levels over the same time may have been divided into unlike slices."""
    if len(series) == length:
        return series
    times, edges = np.linspace(0, 1, len(series) + 1), np.linspace(0, 1, length + 1)
    return time_averages(times, np.append(series, series[-1]), edges)
