"""Two results of Wang and Glynn (2016), confirmed by simulation."""

import numpy as np
import pytest
import yaml

from bench_core import apply, run
from bench_core.loading.registry import Registry
from bench_reports._boards import Study
from bench_reports._scaling import ladders
from bench_testbeds.ar1 import AR1
from bench_testbeds.single_server import GG1


def draw(process, runs, n):
    out = np.empty((runs, n))
    process.simulate(out, np.random.default_rng(1))
    return out


def test_mser_tends_to_the_minimiser_of_a_random_walk():
    """Theorem 2, for a process of mean 0 and variance 1."""
    y = draw(AR1(alpha=0.7, bias=10), 200, 40_000)
    limit = np.pad(np.cumsum(2 - y[:, :1000] ** 2, axis=1), ((0, 0), (1, 0))).argmin(axis=1)
    assert len(set(limit)) > 10

    def misses(n):
        return np.count_nonzero([apply(run[:n], "mser", gamma=2 / 3).deleted for run in y] - limit)

    # A miss needs two minima of the walk within the error of the run's mean and variance, which
    # falls as 1 / sqrt(n): twentyfold here, of which the test asks for a quarter.
    assert misses(40_000) < misses(100) / 5


@pytest.mark.parametrize(("arrival_scv", "service_scv"), [(1, 1), (0, 0.5), (0.5, 2)])
def test_deletion_over_initial_wait_tends_to_the_fluid_constant(arrival_scv, service_scv):
    """Proposition 4.2: the constant is 1 / E(interarrival - service), here 1."""
    for wait in 300, 30_000:
        queue = GG1(
            arrival_rate=0.5, arrival_scv=arrival_scv, service_scv=service_scv, initial_wait=wait
        )
        assert queue.drain_time() == wait
        runs = draw(queue, 21, 3 * wait)
        ratios = np.array([apply(run, "mser", gamma=2 / 3).deleted for run in runs]) / wait
        # The standard deviation of the walk's first passage to zero, on the same scale.
        spread = np.sqrt((4 * arrival_scv + service_scv) / wait)
        assert np.median(np.abs(ratios - 1)) < 2 * spread


def test_under_fluid_scaling_mser_finds_the_end_on_waits_and_misses_it_on_exceedances():
    spec = yaml.safe_load(Registry.installed().specs["fluid-scaling"].read_text())
    spec |= {"rules": spec["rules"][1:2], "testbeds": spec["testbeds"][:10], "pilot": 20}
    found = ladders(Study(run(spec, replications=41, workers=1)))
    # The draining walk of G/G/1 has steps of variance 2.78 and mean -1/4.
    spreads = np.sqrt(2.78 / 0.25 / found["gg1"].index.to_numpy())
    assert (np.abs(found["gg1"]["mser"] - 1) < spreads).all()
    assert spreads[-1] < 0.07
    # Section 5.1: where P(wait > threshold) is over 1/3, a string of ones looks best kept.
    assert (found["exceedance"]["mser"] == 0).all()
