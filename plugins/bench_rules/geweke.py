"""Geweke's (1992) comparison of an early and a late mean, with the windows of R's coda.

The difference between the means of the first tenth and the last half is divided by its standard
error. That comes from each part's own long-run variance.
"""

import math

from bench_core import Array, Decision, rule
from bench_rules._autoregression import long_run_variance
from bench_rules._preparing import Level, screened, standardised
from bench_rules._testing import Step, first_accepted, ratio

SHORTEST = 20


@rule
def geweke(y: Array, *, alpha: Level = 0.05, step: Step = 0.05) -> Decision:
    """Delete until the first tenth of the rest and its last half agree in mean."""
    return screened(y, SHORTEST) or first_accepted(standardised(y), p_value, alpha, step)


def p_value(z: Array) -> float:
    """Two-sided, from the normal distribution."""
    early, late = z[: 1 + math.ceil((len(z) - 1) / 10)], z[(len(z) - 1) // 2 :]
    difference = float(early.sum()) / len(early) - float(late.sum()) / len(late)
    variance = long_run_variance(early)[0] / len(early) + long_run_variance(late)[0] / len(late)
    return math.erfc(abs(ratio(difference, math.sqrt(2 * variance))))
