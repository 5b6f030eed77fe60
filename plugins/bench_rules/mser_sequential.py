"""MSER-5 that asks for more data, after Hoad, Robinson and Davies (2010).

They use five runs. The procedure decides only the warm-up, and chooses its cut again at each of the
host's looks.
"""

import numpy as np

from bench_core import Array, Curve, Decision, rule
from bench_rules._mser_search import CONSTANT, global_minima, statistic, window_means
from bench_rules._preparing import not_found, screened
from bench_rules._run_length import Wanted, tenth_more

SHORTEST, BATCH = 100, 5
SPARED = 5  # last batches, at which the statistic is too wild to be trusted


@rule(takes="runs")
def mser5_sequential(y: Array, precision: float | None, half_width: float | None) -> Decision:
    """MSER-5 on the average of the runs, which grow while its minimum lies in the second half."""
    if early := screened(y, SHORTEST):
        return early
    n = y.shape[1]
    means = np.mean([window_means(run, BATCH, BATCH) for run in y], axis=0)
    cuts = len(means) - SPARED
    [best] = global_minima(means[None], cuts - 1, False)
    curve = Curve(lambda: statistic(means, cuts - 1, 0.0), "MSER statistic", BATCH)
    if 2 * best >= cuts:
        return Wanted(precision, half_width).asking(not_found(n, curve), tenth_more(n))
    return Decision(0 if best == CONSTANT else best * BATCH, curve=curve)
