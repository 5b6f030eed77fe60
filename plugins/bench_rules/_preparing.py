"""What the rules share in preparing a series and in wording an answer."""

from functools import lru_cache
from typing import Annotated

import numpy as np
from pydantic import Field

from bench_core import Array, Curve, Decision, compiled
from bench_rules import _special
from bench_rules._mser_search import is_constant

Level = Annotated[float, Field(gt=0, lt=1)]
Share = Annotated[float, Field(ge=0, lt=1)]

# Standardised values this close are equal. Discrete outputs tie exactly, and without a margin
# the rounding of a rescaled series would break those ties at random.
ROUNDING = 1e-12


def screened(y: Array, shortest: int) -> Decision | None:
    """The answer for constant data, or for runs below a rule's shortest length; else None."""
    n = y.shape[-1]
    if n > 1 and is_constant(y.ravel()):
        return Decision(0, "constant")
    return Decision(0, "too_short") if n < shortest else None


def standardised(y: Array) -> Array:
    """The data measured from its last value and scaled into [-1, 1]."""
    return with_unit(y)[0]


def with_unit(y: Array) -> tuple[Array, float]:
    """The standardised data z and its unit, such that y = last value + unit * z.

    No offset then cancels digits, no square overflows, and a tied tail is exactly zero.
    """
    z = np.empty(y.shape)
    return z, _standardise(y.ravel(), z.ravel())


@compiled
def _standardise(y: Array, z: Array) -> float:
    # Magnitudes order as their bits do, and a maximum of integers is vectorised.
    last, bits, most = y[-1], z.view(np.int64), 0
    for i in range(len(y)):
        z[i] = y[i] - last
    for i in range(len(y)):
        most = max(most, bits[i] & (2**63 - 1))
    unit = np.int64(most).view(np.float64) or 1.0
    for i in range(len(y)):
        z[i] /= unit
    return float(unit)


def average_run(y: Array) -> tuple[Array, float]:
    """The mean across runs of the standardised data, and its unit."""
    z, unit = with_unit(y)
    return (z[0] if len(z) == 1 else _mean_of_rows(z)), unit


@compiled
def _mean_of_rows(z: Array) -> Array:
    runs, n = z.shape
    mean = np.zeros(n)
    for r in range(runs):
        for i in range(n):
            mean[i] += z[r, i]
    for i in range(n):
        mean[i] *= 1 / runs
    return mean


@lru_cache
def t_quantile(df: int, probability: float) -> float:
    return float(_special.stdtrit(df, probability))


def portion(n: int, share: float) -> int:
    """floor(share n), although 100 * 0.29 falls just short of 29. Never all of n."""
    return min(int(round(n * share, 6)), n - 1)


def found(deleted: int, n: int, curve: Curve | None = None) -> Decision:
    """A rule's choice. It stands, but a warm-up of over half the run makes the run too short."""
    return Decision(deleted, "too_short" if deleted > n // 2 else "ok", curve=curve)


def not_found(n: int, curve: Curve | None = None, share: float = 0.5) -> Decision:
    """The answer of a rule that saw no end to the warm-up: by default half, as MSER deletes."""
    return Decision(portion(n, share), "too_short", curve=curve)
