"""The batch-means test for a transient, after Goldsman, Schruben and Swain (1994).

The variance of the first b // 2 of b batch means, over that of the rest, is referred to the F
distribution. The number of batches and the place of the split are our choices.
"""

from functools import partial

from bench_core import Array, Decision, rule
from bench_rules import _special
from bench_rules._batches import Batches, batch_means, mean_and_variance
from bench_rules._preparing import ROUNDING, Level, screened, standardised
from bench_rules._testing import Step, first_accepted


@rule
def goldsman(
    y: Array, *, alpha: Level = 0.05, batches: Batches = 16, step: Step = 0.05
) -> Decision:
    """Delete until the early batch means of the rest vary no more than its late ones."""
    if early := screened(y, 2 * batches):
        return early
    return first_accepted(standardised(y), partial(p_value, batches=batches), alpha, step)


def p_value(z: Array, batches: int) -> float:
    """One-sided, from the F distribution."""
    means, first = batch_means(z, batches), batches // 2
    _, early = mean_and_variance(means[:first])
    _, late = mean_and_variance(means[first:])
    if late <= ROUNDING**2:
        return 1.0 if early <= ROUNDING**2 else 0.0
    return float(_special.fdtrc(first - 1.0, batches - first - 1.0, early / late))
