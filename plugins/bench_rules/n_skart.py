"""The warm-up step of N-Skart (Tafazzoli, Steiger and Wilson 2011).

It forms 1280 batch means from the start: of size 1, or up to 16 if the last 80% of the run has a
skewness beyond 4. It skips s = 0, 1, ..., 10 batches before each one kept, or up to 3 if the last
80% of the batch means have a skewness beyond 0.5. At the first s that passes von Neumann's test, it
deletes s batches. If none passes, it takes 10% fewer batches, sqrt(2) times as long.

That agrees with kim-convergence wherever that finds the data sufficient. We leave out N-Skart's
interval, and its later enlargement of the deletion by a remainder. When the data run out, the rule
deletes the widest spacer that it tried, and is `too_short`.
"""

import math

from bench_core import Array, Decision, compiled, rule
from bench_rules import _special
from bench_rules._mser_search import window_means
from bench_rules._preparing import ROUNDING, Level, screened, standardised

BATCHES = 1280
SHORTEST = 33  # three batch means at the widest spacing


@rule
def n_skart(y: Array, *, alpha: Level = 0.2) -> Decision:
    """Space and lengthen batches until their means look independent; delete the first spacer."""
    if early := screened(y, SHORTEST):
        return early
    z, n = standardised(y), len(y)
    critical = float(_special.ndtri(1 - alpha / 2))
    batches = min(BATCHES, n)
    size = min(16, n // batches) if abs(skewness(z[n // 5 :])) > 4 else 1
    while True:
        means = window_means(z[: batches * size], size, size)
        widest = 3 if abs(skewness(means[batches // 5 :])) > 0.5 else 10
        spacer = _first_independent(means, widest, critical)
        if spacer >= 0:
            return Decision(spacer * size, "ok" if n >= BATCHES else "too_short")
        longer, batches = math.ceil(math.sqrt(2) * size), math.ceil(0.9 * batches)
        if longer * batches > n:
            return Decision(min(widest * size, n // 2), "too_short")
        size = longer


@compiled
def _first_independent(means: Array, widest: int, critical: float) -> int:
    """The fewest batches to skip before each one kept for those to pass as random, or -1."""
    for spacer in range(widest + 1):
        spaced = means[spacer :: spacer + 1]
        k = len(spaced)
        if k > 2 and abs(von_neumann(spaced)) <= critical * math.sqrt((k - 2) / (k * k - 1)):
            return spacer
    return -1


@compiled
def von_neumann(z: Array) -> float:
    """One less half the ratio of squared steps to squared deviations; 1 if nothing varies."""
    mean = z.mean()
    steps, deviations = 0.0, (z[0] - mean) ** 2
    for i in range(1, len(z)):
        steps += (z[i] - z[i - 1]) ** 2
        deviations += (z[i] - mean) ** 2
    return float(1 - steps / (2 * deviations)) if steps > len(z) * ROUNDING**2 else 1.0


@compiled(fastmath={"reassoc"})
def skewness(z: Array) -> float:
    """The bias-corrected sample skewness; 0 if nothing varies."""
    n, mean = len(z), z.mean()
    squares = cubes = 0.0
    for i in range(n):
        squares += (z[i] - mean) ** 2
        cubes += (z[i] - mean) ** 3
    if squares <= n * ROUNDING**2:
        return 0.0
    return float(n / (n - 1) / (n - 2) * cubes / (squares / (n - 1)) ** 1.5)
