"""The stopping rule of emcee's documentation, from the integrated autocorrelation time.

It is taken for one chain. tau is 1 + 2 times the sum of the autocorrelations up to the first lag
that is at least `window` x tau. It has settled if it has moved by less than `change` over the last
100 steps.

emcee stops there, so the interval is our choice: 1.96 sqrt(tau x variance / number kept) to each
side. We also double the run at each look while the length needed seems over eight times the present
one.
"""

import math
from statistics import NormalDist

import numpy as np
from pydantic import PositiveFloat

from bench_core import Array, Decision, compiled, rule
from bench_rules._autoregression import dot
from bench_rules._preparing import ROUNDING, Level, screened, with_unit
from bench_rules._run_length import Wanted, tenth_more

SHORTEST = 10
STRIDE = 100  # steps between emcee's looks
PILOT = 1024  # batches from which tau is first guessed
Z = NormalDist().inv_cdf(0.975)
MARGIN = 1e-9  # discrete outputs give round values of tau, which rounding must not tip


@rule
def emcee(
    y: Array,
    precision: float | None,
    half_width: float | None,
    *,
    window: PositiveFloat = 5.0,
    times: PositiveFloat = 100.0,
    change: Level = 0.01,
) -> Decision:
    """Run for 100 autocorrelation times, until that time has settled, and delete two of them."""
    wanted, n = Wanted(precision, half_width), len(y)
    if early := screened(y, SHORTEST):
        return early
    z, unit = with_unit(y)
    z -= (centre := float(z.mean()))
    size = _batch_size(z, window)
    tau = integrated_time(z, size, window)
    if tau <= MARGIN:  # a zigzag, or a run too short to show any time: there is no interval
        return Decision(0, "ok" if n > times else "too_short")

    is_long = n > times * tau + MARGIN
    decision = Decision(min(int(2 * tau + MARGIN), n // 2), "ok" if is_long else "too_short")
    kept = z[decision.deleted :]
    level = float(kept.mean())
    mean, variance = float(y[-1] + unit * (centre + level)), _variance(kept, level)
    if variance > ROUNDING**2:
        arm = Z * unit * math.sqrt(tau * variance / len(kept))
        decision.interval, decision.effective_size = (mean - arm, mean + arm), len(kept) / tau
        decision.reliable = (
            is_long
            and n > STRIDE
            and abs(integrated_time(z[:-STRIDE], size, window) - tau) < change * tau
        )

    needed = max(times * tau, n * wanted.shortfall(decision.interval, mean))
    run_to = 2 * n if needed > 8 * n else tenth_more(n)  # no look in between could stop
    return wanted.asking(decision, STRIDE * math.ceil(run_to / STRIDE))


def _batch_size(z: Array, window: float) -> int:
    """Batches of a quarter to a half of tau leave few lags, and only blur the window's edge."""
    if len(z) < 2 * PILOT:
        return 1
    guess = integrated_time(z, len(z) // PILOT, window)
    return 1 << int(max(1.0, guess / 2)).bit_length() - 1


def integrated_time(z: Array, size: int, window: float) -> float:
    """Sokal's estimate from roughly centred data, with the lags taken `size` at a time."""
    n, mean = len(z), float(z.mean())
    if (variance := _variance(z, mean)) <= ROUNDING**2:
        return 0.0
    if size == 1:
        sums = z - mean
    else:
        sums = np.add.reduceat(z, np.arange(0, n, size)) - size * mean
        sums[-1] += -n % size * mean  # the last batch may be short
    return _windowed_sum(sums, n * variance, size / window)


def _variance(z: Array, mean: float) -> float:
    squares = dot(z, z) / len(z)
    if mean * mean < 0.99 * squares:
        return squares - mean * mean
    return float(z.var())  # the difference would lose its digits


@compiled
def _windowed_sum(sums: Array, squares: float, slope: float) -> float:
    """Add autocorrelations up to the first lag at which their total is at most slope x lag."""
    tau = dot(sums, sums) / squares
    for lag in range(1, len(sums)):
        tau += 2 * dot(sums[lag:], sums) / squares
        if tau <= slope * lag + MARGIN:
            break
    return tau
