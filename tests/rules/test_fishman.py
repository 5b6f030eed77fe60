import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats

from bench_core import BadInput, apply
from bench_rules.fishman import fishman


def covers_zero(decision):
    return decision.interval[0] <= 0 <= decision.interval[1]


@pytest.mark.parametrize("m", [4, 5, 10])
def test_the_estimator_is_weighted_regression_on_the_reciprocal_length(autoregression, m):
    runs = autoregression((m, 130), start=8)
    lengths = np.array([30, 120] * (m // 2) + [120] * (m % 2))
    means = [y[10 : 10 + length].mean() for y, length in zip(runs, lengths, strict=True)]
    fit = sm.WLS(means, sm.add_constant(1 / lengths), weights=lengths).fit()
    decision = apply(runs, "fishman", count=10, estimator="regression")
    assert decision.estimate == pytest.approx(fit.params[0])
    assert decision.interval == pytest.approx(tuple(fit.conf_int()[0]))
    assert (decision.deleted, decision.used) == (10, (10 + lengths).sum())


def test_the_pooled_estimator_weights_by_root_length(autoregression):
    runs = autoregression((6, 100))
    short, long = runs[0::2, 10:55].mean(axis=1), runs[1::2, 10:].mean(axis=1)
    expected = 2 * (45**0.5 * short + 90**0.5 * long).sum() / (6 * (45**0.5 + 90**0.5))
    assert apply(runs, "fishman", ratio=2, estimator="pooled").estimate == pytest.approx(expected)


def test_the_two_tests_choose_the_verdict_and_the_estimator(autoregression):
    seen = set()
    for runs in autoregression((150, 8, 100), 0.95, start=5):
        lengths = np.array([20, 80] * 4)
        means = [y[20 : 20 + length].mean() for y, length in zip(runs, lengths, strict=True)]
        transient = sm.WLS(means, sm.add_constant(1 / lengths), weights=lengths).fit().pvalues[1]
        residual = stats.ttest_ind(runs[0::2, 39], runs[1::2, 99]).pvalue
        estimator = "pooled" if min(transient, residual) > 0.05 else "regression"
        decision = fishman(runs, share=0.2)
        assert decision == fishman(runs, share=0.2, estimator=estimator)
        assert decision.verdict == ("ok" if residual > 0.05 else "too_short")
        seen.add((estimator, decision.verdict))
    assert len(seen) == 3


def test_bias_matches_the_formula_and_is_below_plain_truncations(autoregression):
    alpha, start, k, n1, n2 = 0.98, 20, 20, 100, 400
    draws = autoregression((1500, 4, k + n2), alpha, start)

    def g(t):  # the bias summed over all observations after the first t
        return start * alpha ** (t + 1) / (1 - alpha)

    formula = (g(k + n1) - g(k + n2)) / (n2 - n1)
    estimates = [fishman(runs, count=k, estimator="regression").estimate for runs in draws]
    assert np.mean(estimates) == pytest.approx(formula, abs=4 * stats.sem(estimates))
    default = np.array([fishman(runs, count=k).estimate for runs in draws])
    gain = draws[:, :, k:].mean(axis=(1, 2)) - default
    assert default.mean() > 0
    assert gain.mean() > 4 * stats.sem(gain)


def test_intervals_and_tests_hold_their_levels_on_independent_data(rng, assert_rate):
    draws = rng.standard_normal((2000, 6, 50))
    regression = [fishman(runs, estimator="regression") for runs in draws]
    assert_rate([covers_zero(d) for d in regression], 0.95)
    assert_rate([covers_zero(fishman(runs, estimator="pooled")) for runs in draws], 0.95)
    assert_rate([d.verdict == "too_short" for d in regression], 0.05)
    passed = [(runs, d) for runs, d in zip(draws, regression, strict=True) if d.verdict == "ok"]
    assert_rate([fishman(runs) == d for runs, d in passed], 0.05)


def test_unusable_designs_are_refused(rng):
    with pytest.raises(BadInput, match="at least 4 runs"):
        apply(rng.standard_normal((3, 50)), "fishman")
    with pytest.raises(BadInput, match="ratio"):
        apply(rng.standard_normal((4, 50)), "fishman", ratio=1.5)


def test_the_cut_can_come_from_mser5_on_the_average_run(autoregression):
    verdicts = set()
    for runs in autoregression((40, 5, 200), 0.96, start=4):
        first = apply(runs.mean(axis=0), "mser5")
        decision, expected = fishman(runs, cut="mser5"), fishman(runs, count=first.deleted)
        if first.verdict == "too_short":
            expected.verdict = "too_short"
        assert decision == expected
        verdicts.add(first.verdict)
    assert verdicts == {"ok", "too_short"}
