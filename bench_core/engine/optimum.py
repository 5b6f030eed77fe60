"""A scenario's truth, and the constant deletion k* that minimises the mse."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bench_core.contract import Array, Truth
from bench_core.engine.answers import Breach
from bench_core.engine.simulating import draw, testbed_call
from bench_core.engine.tasks import Design
from bench_core.engine.watch import Watch
from bench_core.loading.compiling import compiled

# A truth that must be simulated gets this many replications' worth of observations, which
# makes its standard error about a thirtieth of the best root mse.
LONG_RUN = 1000


@dataclass(frozen=True)
class Optimum:
    truth: float = math.nan
    truth_se: float = math.nan
    truth_method: str = ""
    k_star: int = 0
    k_star_method: str = ""
    drain_time: float = math.nan
    failure: str = ""


def find_optimum(design: Design, pilot: int, watch: Watch) -> Optimum:
    truth = find_truth(design, watch)
    mse, method = mse_curve(design, truth.value, pilot, watch)
    with testbed_call(design, watch) as process:
        drain_time = optional(process, "drain_time")
        drain_time = math.nan if drain_time is None else float(drain_time)
    return Optimum(truth.value, truth.se, truth.method, int(np.argmin(mse)), method, drain_time)


def optional(process: Any, method: str, *arguments: object) -> Any:
    """Call a testbed's optional method. None if it has none."""
    return getattr(process, method)(*arguments) if hasattr(process, method) else None


def find_truth(design: Design, watch: Watch) -> Truth:
    with testbed_call(design, watch) as process:
        truth = process.truth() if callable(process.truth) else Truth(process.truth, 0, "given")
    with testbed_call(design, watch, patience=LONG_RUN):
        if truth is None:
            observations = LONG_RUN * design.runs * design.n
            truth = optional(process, "estimate_truth", design.generator("truth"), observations)
            if not isinstance(truth, Truth):
                raise Breach("has no truth: return one, or a Truth from estimate_truth")
        truth = truth if isinstance(truth, Truth) else Truth(truth)
        truth = Truth(float(truth.value), float(truth.se), str(truth.method))
        if not (math.isfinite(truth.value) and 0 <= truth.se < math.inf):
            raise Breach(f"gave {truth}: the value and its standard error must be finite")
    return truth


def mse_curve(design: Design, truth: float, pilot: int, watch: Watch) -> tuple[Array, str]:
    """The mse of the design's estimate for every constant deletion, and how it was found."""
    with testbed_call(design, watch) as process:
        if (exact := optional(process, "mse_curve", design.n)) is not None:
            curves = np.array(exact, dtype=float)
            if curves.shape != (2, design.n) or not np.isfinite(curves).all():
                raise Breach("gave an mse_curve that is not (bias, variance), each n numbers")
            return curves[0] ** 2 + curves[1] / design.runs, "exact"
        stock = optional(process, "recorded_runs", design.n)

    count = pilot * design.runs if stock is None else stock[0]
    sums, squares = np.zeros(design.n), np.zeros(design.n)
    for chunk in draw(replace(design, runs=1), design.generator("pilot"), count, watch):
        _add_tail_sums(chunk.output.reshape(-1, design.n), truth, sums, squares)
    # The design's error is the mean of `runs` independent ones: squares and cross products.
    cross = (sums**2 - squares) / (count * (count - 1))
    share = 1 / design.runs
    kept = np.arange(design.n, 0, -1.0)
    return (share * squares / count + (1 - share) * cross) / kept**2, f"pilot of {count} runs"


@compiled
def _add_tail_sums(runs: Array, truth: float, sums: Array, squares: Array) -> None:
    for run in runs:
        error = 0.0
        for k in range(len(run) - 1, -1, -1):
            error += run[k] - truth
            sums[k] += error
            squares[k] += error * error
