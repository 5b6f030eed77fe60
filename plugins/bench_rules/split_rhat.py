"""The rank-normalised split R-hat of Vehtari et al. (2021), made into a deletion rule.

The kept part of each run is halved, into chains of length m. All S values are ranked together, and
rank r becomes the normal quantile of (r - 3/8) / (S + 1/4). R^2 is (m - 1) / m plus the variance of
the chains' means over the mean of their variances. R-hat is the larger of R for the values and for
their distances from the median, as in R's package posterior. With `draws: null` every value is
read.
"""

import math
from functools import lru_cache
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from bench_core import Array, Curve, Decision, compiled, rule
from bench_rules import _special
from bench_rules._batches import mean_and_variance
from bench_rules._midranks import doubled_ranks
from bench_rules._preparing import ROUNDING, not_found, screened, standardised
from bench_rules._testing import Step

SHORTEST = 8
HIGHEST = 1e6  # in place of infinity, for chains that are each constant and differ
DELETED, MIDDLE = -2, -1  # in place of the number of a chain

Indices = NDArray[np.intp]


@rule(takes="runs")
def split_rhat(
    y: Array,
    *,
    threshold: Annotated[float, Field(gt=1)] = 1.01,
    step: Step = 0.1,
    draws: Annotated[int, Field(ge=SHORTEST)] | None = 500,
) -> Decision:
    """Delete until the halves of all the runs agree, in their ranks and in their spread."""
    if early := screened(y, SHORTEST):
        return early
    n = y.shape[1]
    stride = min(math.ceil(n / (draws or n)), n // SHORTEST)
    z = standardised(y[:, ::stride])
    order = z.ravel().argsort()  # one sort serves every cut
    cuts = [int(round(i * step * z.shape[1], 6)) for i in range(math.ceil(round(0.5 / step, 9)))]
    rhats: list[float] = []
    for cut in cuts:
        rhats.append(rhat(z, order, cut))
        if rhats[-1] < threshold:
            break
    at = stride * np.array(cuts[: len(rhats)])
    curve = Curve(np.array(rhats), "R-hat", at=at)
    return Decision(int(at[-1]), curve=curve) if rhats[-1] < threshold else not_found(n, curve)


def rhat(z: Array, order: Indices, cut: int) -> float:
    """Of z[:, cut:], where the rows of z are standardised runs and `order` sorts all of z."""
    runs, n = z.shape
    length = (n - cut) // 2
    return _rhat(z, order, cut, _normal_scores(2 * runs * length))


@lru_cache(maxsize=16)
def _normal_scores(count: int) -> Array:
    """For the ranks 1, 1.5, 2, ... up to `count`."""
    ranks = np.arange(2, 2 * count + 1) / 2
    return np.asarray(_special.ndtri((ranks - 3 / 8) / (count + 1 / 4)))


@compiled
def _rhat(z: Array, order: Indices, cut: int, scores: Array) -> float:
    values, chains, median = _kept(z, order, cut)
    # The farthest from the median of those that remain is always at one end or the other.
    distances, their_chains = np.empty(len(values)), np.empty(len(values), np.intp)
    low, high = 0, len(values) - 1
    for place in range(len(values) - 1, -1, -1):
        is_low = median - values[low] > values[high] - median
        farthest = low if is_low else high
        distances[place], their_chains[place] = abs(values[farthest] - median), chains[farthest]
        low, high = low + is_low, high - (not is_low)
    bulk = _of_sorted(values, chains, 2 * len(z), scores)
    tails = _of_sorted(distances, their_chains, 2 * len(z), scores)
    return max(bulk, tails)


@compiled
def _kept(z: Array, order: Indices, cut: int) -> tuple[Array, Indices, float]:
    """The kept values in rising order, the chain that each is in, and their median.

    A chain is half of a run. The middle value of an odd run counts only towards the median.
    """
    runs, n = z.shape
    length = (n - cut) // 2
    chain_of = np.empty(z.size, np.intp)
    for run in range(runs):
        row = chain_of[run * n : (run + 1) * n]
        row[:cut] = DELETED
        row[cut:] = MIDDLE
        row[cut : cut + length] = 2 * run
        row[n - length :] = 2 * run + 1

    flat = z.ravel()
    kept, values, chains = np.empty(z.size), np.empty(z.size), np.empty(z.size, np.intp)
    count = in_chains = 0
    for i in order:  # each is written, and then overwritten if it does not count
        kept[count] = values[in_chains] = flat[i]
        chains[in_chains] = chain_of[i]
        count += chain_of[i] != DELETED
        in_chains += chain_of[i] >= 0
    median = (kept[(count - 1) // 2] + kept[count // 2]) / 2
    return values[:in_chains], chains[:in_chains], median


@compiled
def _of_sorted(values: Array, chains: Indices, count: int, scores: Array) -> float:
    """R-hat of the normal scores of rising values, which lie in `count` chains."""
    n = len(values) // count
    doubled = doubled_ranks(values)
    means, squares = np.zeros(count), 0.0
    for i in range(len(values)):
        score = scores[doubled[i] - 2]
        means[chains[i]] += score * (1 / n)
        squares += score**2
    for mean in means:
        squares -= n * mean**2
    within = squares / (n - 1) / count
    _, between = mean_and_variance(means)
    if within <= ROUNDING:
        return 1.0 if between <= ROUNDING else HIGHEST
    return math.sqrt((n - 1) / n + between / within)
