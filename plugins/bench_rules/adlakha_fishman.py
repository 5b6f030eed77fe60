"""A starting rule for queues, after Adlakha and Fishman (1979).

It is as Schruben describes it in Lavenberg et al. (1981), and was meant for queues that start
empty. The tolerance is our choice, and so is the estimator: the first d service times, summed, over
the first d interarrival times, summed.
"""

import numpy as np
from pydantic import PositiveFloat

from bench_core import Array, Curve, Decision, compiled, rule
from bench_rules._preparing import found, not_found, screened


@rule
def adlakha_fishman(
    y: Array,
    service_times: Array,
    interarrival_times: Array,
    traffic_intensity: float,
    *,
    tolerance: PositiveFloat = 0.01,
) -> Decision:
    """Start collecting once the estimated traffic intensity is near the true one."""
    if early := screened(y, 2):
        return early
    n = len(y)
    estimates, near = _until_near(
        service_times[: n - 1], interarrival_times[: n - 1], traffic_intensity, tolerance
    )
    curve = Curve(estimates, "estimated traffic intensity", at=np.arange(1, len(estimates) + 1))
    return found(len(estimates), n, curve) if near else not_found(n, curve)


@compiled
def _until_near(services: Array, gaps: Array, rho: float, tolerance: float) -> tuple[Array, bool]:
    """Work brought over time elapsed, customer by customer, until it is near rho; and if it was."""
    estimates = np.empty(min(len(services), len(gaps)))
    work = time = 0.0
    for j in range(len(estimates)):
        work += services[j]
        time += gaps[j]
        estimates[j] = work / time
        if abs(estimates[j] - rho) <= tolerance:
            return estimates[: j + 1], True
    return estimates, False
