"""A scenario's truth, and the constant deletion k* that minimises the mse."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bench_core.contract import Array, Truth
from bench_core.engine.answers import Breach
from bench_core.engine.goals import Z
from bench_core.engine.simulating import draw, testbed_call
from bench_core.engine.tasks import Design
from bench_core.engine.watch import Watch
from bench_core.loading.compiling import compiled

# A truth that must be simulated gets this many replications' worth of observations, which
# makes its standard error about a thirtieth of the best root mse.
LONG_RUN = 1000
LONGEST_GUESS = 20_000  # stands for the length of a sequential run, whose n is only a budget
SHORTEST_PILOT, SCOUTS = 1000, 30  # a sequential scenario's first pilot: its length and runs
NO_PRECISION = "a share of it is no goal: give half_width in place of precision"


@dataclass(frozen=True)
class Optimum:
    truth: float = math.nan
    truth_se: float = math.nan
    truth_method: str = ""
    k_star: int = 0
    k_star_method: str = ""
    drain_time: float = math.nan
    failure: str = ""
    ideal_used: float = math.nan  # observations that an oracle would need to meet the goal
    long_run_variance: float = math.nan


def find_optimum(design: Design, pilot: int, watch: Watch) -> Optimum:
    truth = find_truth(design, watch)
    with testbed_call(design, watch) as process:
        drain_time = optional(process, "drain_time")
        drain_time = math.nan if drain_time is None else float(drain_time)
    known = Optimum(truth.value, truth.se, truth.method, drain_time=drain_time)
    if design.goal:
        return _ideal(design, known, pilot, watch)
    mse, _, method = mse_curve(design, truth.value, pilot, watch)
    return replace(known, k_star=int(np.argmin(mse)), k_star_method=method)


def _ideal(design: Design, known: Optimum, pilot: int, watch: Watch) -> Optimum:
    """k* and the long-run variance, from runs of about the length that the goal needs."""
    assert design.goal
    with testbed_call(design, watch) as process:
        exact = optional(process, "long_run_variance")
        if exact is not None and not 0 < float(exact) < math.inf:
            raise Breach(f"gave the long_run_variance {exact}: it must be positive and finite")
        if design.goal.precision and abs(known.truth) <= 4 * known.truth_se:
            raise Breach(f"has a truth that may be 0, so {NO_PRECISION}")
    target, n = design.goal.target(known.truth), min(design.n, SHORTEST_PILOT)
    for count in (min(pilot, SCOUTS), pilot):  # find the length with a few runs
        while True:
            fixed = replace(design, n=n, goal=None)
            mse, variances, method = mse_curve(fixed, known.truth, count, watch)
            k_star = int(np.argmin(mse))
            variance = float((n - k_star) * variances[k_star] if exact is None else exact)
            ideal = design.runs * k_star + Z**2 * variance / target**2
            needed = max(ideal / design.runs, 3 * k_star)
            if needed <= 1.5 * n or n == design.n:
                break
            n = min(design.n, math.ceil(needed))
    known = replace(known, k_star=k_star, k_star_method=f"{method}, at n = {n}")
    return replace(known, ideal_used=max(ideal, design.runs), long_run_variance=variance)


def optional(process: Any, method: str, *arguments: object) -> Any:
    """Call a testbed's optional method. None if it has none."""
    return getattr(process, method)(*arguments) if hasattr(process, method) else None


def find_truth(design: Design, watch: Watch) -> Truth:
    with testbed_call(design, watch) as process:
        truth = process.truth() if callable(process.truth) else Truth(process.truth, 0, "given")
    with testbed_call(design, watch, patience=LONG_RUN):
        if truth is None:
            length = min(design.n, LONGEST_GUESS) if design.goal else design.n
            observations = LONG_RUN * design.runs * length
            truth = optional(process, "estimate_truth", design.generator("truth"), observations)
            if not isinstance(truth, Truth):
                raise Breach("has no truth: return one, or a Truth from estimate_truth")
        truth = truth if isinstance(truth, Truth) else Truth(truth)
        truth = Truth(float(truth.value), float(truth.se), str(truth.method))
        if not (math.isfinite(truth.value) and 0 <= truth.se < math.inf):
            raise Breach(f"gave {truth}: the value and its standard error must be finite")
    return truth


def mse_curve(design: Design, truth: float, pilot: int, watch: Watch) -> tuple[Array, Array, str]:
    """For every constant deletion, the design's mse and one run's variance; and their source."""
    with testbed_call(design, watch) as process:
        if (exact := optional(process, "mse_curve", design.n)) is not None:
            curves = np.array(exact, dtype=float)
            if curves.shape != (2, design.n) or not np.isfinite(curves).all():
                raise Breach("gave an mse_curve that is not (bias, variance), each n numbers")
            return curves[0] ** 2 + curves[1] / design.runs, curves[1], "exact"
        stock = optional(process, "recorded_runs", design.n)

    count = pilot * design.runs if stock is None else stock[0]
    sums, squares = np.zeros(design.n), np.zeros(design.n)
    for chunk in draw(replace(design, runs=1), design.generator("pilot"), count, watch):
        _add_tail_sums(chunk.output.reshape(-1, design.n), truth, sums, squares)
    # The design's error is the mean of `runs` independent ones: squares and cross products.
    cross = (sums**2 - squares) / (count * (count - 1))
    share = 1 / design.runs
    kept = np.arange(design.n, 0, -1.0)
    mse = (share * squares / count + (1 - share) * cross) / kept**2
    return mse, (squares / count - cross) / kept**2, f"pilot of {count} runs"


@compiled
def _add_tail_sums(runs: Array, truth: float, sums: Array, squares: Array) -> None:
    for run in runs:
        error = 0.0
        for k in range(len(run) - 1, -1, -1):
            error += run[k] - truth
            sums[k] += error
            squares[k] += error * error
