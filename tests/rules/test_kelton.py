import numpy as np
import pytest
import statsmodels.api as sm
from scipy import linalg, stats
from statsmodels.tsa.arima_process import arma_acf

from bench_core import apply
from bench_rules.kelton import kelton, slope_test


@pytest.fixture
def reference_slope_test(best_autoregression):
    """Generalised least squares by statsmodels, with the full covariance matrix."""

    def p_value(z):
        design = sm.add_constant(np.arange(len(z)))
        phi, _ = best_autoregression(sm.OLS(z, design).fit().resid, 4)
        covariance = linalg.toeplitz(arma_acf(np.r_[1, -phi], [1], len(z)))
        return sm.GLS(z, design, covariance).fit().pvalues[1]

    return p_value


@pytest.mark.parametrize("alpha", [-0.5, 0, 0.6, 0.9])
def test_the_slope_test_is_generalised_least_squares(autoregression, reference_slope_test, alpha):
    for z in autoregression((5, 70), alpha) + autoregression((5, 70), -0.8) / 2:
        assert slope_test(z) == pytest.approx(reference_slope_test(z))


def test_the_procedure_backs_up_to_the_last_flat_line(autoregression, reference_slope_test):
    seen = set()
    for runs in autoregression((40, 3, 1000), 0.95, start=4):
        means = runs.mean(axis=0).reshape(100, 10).mean(axis=1)
        expected = (500, "too_short")
        for first in (50, 37, 23, 10):
            if reference_slope_test(means[first:]) <= 0.5:
                break
            expected = (10 * first, "ok")
        decision = apply(runs, "kelton")
        assert (decision.deleted, decision.verdict) == expected
        assert decision.curve.values == pytest.approx(means)
        seen.add(expected)
    assert len(seen) >= 4


def test_stationary_runs_are_rejected_at_the_nominal_rate(autoregression, assert_rate):
    draws = autoregression((1000, 2, 1000), 0.5)
    assert_rate([kelton(runs).verdict == "too_short" for runs in draws], 0.5)


@pytest.mark.parametrize("runs", [1, 5])
def test_a_short_start_is_extended_and_only_what_was_seen_counts(rng, runs):
    y = rng.standard_normal((runs, 20_000)) + np.maximum(0, 1100 - np.arange(20_000)) / 10
    decision = apply(y, "kelton", start=500)
    length = decision.used // runs
    assert decision.verdict == "ok"
    assert length in range(2000, 20_000, 500)
    assert all(apply(y[:, :m], "kelton").verdict == "too_short" for m in range(500, length, 500))
    assert decision == apply(y[:, :length], "kelton", interval="batch_means")
    if runs > 1:
        means = y[:, decision.deleted : length].mean(axis=1)
        assert decision.interval == pytest.approx(stats.ttest_1samp(means, 0).confidence_interval())


def test_a_drift_that_outlasts_the_data_is_too_short(rng):
    y = rng.standard_normal((5, 1234)) + np.arange(1234) / 50
    decision = apply(y, "kelton", start=500)
    assert (decision.deleted, decision.verdict, decision.used) == (617, "too_short", y.size)


def test_the_lines_and_the_fallback_can_be_moved(autoregression):
    seen = set()
    params = {"alpha": 0.2, "least": 0, "most": 0.8, "lines": 5, "fallback": 0.29}
    for y in autoregression((60, 1000), 0.97, start=6):
        means = y.reshape(100, 10).mean(axis=1)
        expected = (290, "too_short")
        for first in (80, 60, 40, 20, 0):
            if slope_test(means[first:]) <= 0.2:
                break
            expected = (10 * first, "ok")
        decision = apply(y, "kelton", **params)
        assert (decision.deleted, decision.verdict) == expected
        seen.add(expected)
    assert len(seen) == 6


def test_a_line_keeps_five_points_and_least_gives_way_to_most():
    y = np.r_[9.0, np.zeros(19)]
    assert apply(y, "kelton", most=0.99, lines=1).deleted == 15
    assert apply(y, "kelton", least=0.4, most=0.2).deleted == 4
