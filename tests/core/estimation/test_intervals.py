"""The robust interval against its definition, theory and invariances; and each doubt."""

import numpy as np
import pytest
from scipy.fft import dct
from scipy.signal import lfilter
from scipy.special import stdtrit

from bench_core.estimation import intervals
from bench_core.estimation.doubts import DOUBTS, REASONS
from bench_core.estimation.intervals import ABOVE, BELOW, DOUBT, EFFECTIVE_SIZE, FIELDS, MEAN
from bench_core.estimation.running_mean import looks_like_running_mean
from bench_core.estimation.several_runs import pooled
from bench_core.estimation.statistic import ENOUGH
from bench_core.estimation.student import t_point

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def ar1(rng, alpha, *shape):
    """Stationary, with mean 0 and variance 1."""
    noise = rng.standard_normal(shape)
    noise[..., 1:] *= np.sqrt(1 - alpha**2)
    return lfilter([1], [1, -alpha], noise)


def waits(rng, load, rows, n):
    """M/M/1 with unit service rate, well after its start."""
    shape = rows, n + 500
    walk = np.cumsum(rng.exponential(1, shape) - rng.exponential(1 / load, shape), axis=1)
    return (walk - np.minimum.accumulate(walk, axis=1))[:, 500:]


def frozen(runs):
    runs = np.array(runs, float, ndmin=2, order="C")
    runs.flags.writeable = False
    return runs


def truncated_means(runs, deleted, robust):
    """FIELDS x rules x rows."""
    edges = np.arange(len(runs) + 1) * runs.shape[1]
    return intervals.truncated_means(runs.ravel(), edges, deleted, robust).transpose(2, 0, 1)


def describe(runs, deleted=0, robust=True):
    """FIELDS x rows, for one rule."""
    runs = frozen(runs)
    cuts = np.zeros((1, len(runs)), np.int64) + deleted
    return truncated_means(runs, cuts, np.array([robust]))[:, 0]


def pool(runs, deleted=0, robust=True):
    """FIELDS x replications, from replications x runs x n."""
    *shape, n = runs.shape
    cuts = np.zeros(shape, np.int64) + deleted
    found = describe(runs.reshape(-1, n), cuts.ravel(), robust)
    each = found.T.reshape(1, *shape, FIELDS)
    return pooled(each, n - cuts[None], np.array([robust]))[0].T


def doubts(found):
    return np.array(DOUBTS)[found[DOUBT].astype(int)]


def covers(found, truth):
    return (found[MEAN] - found[BELOW] <= truth) & (truth <= found[MEAN] + found[ABOVE])


def at_least(events, share):
    """Whether the events' share is no more than three standard errors below `share`."""
    return events.mean() >= share - 3 * np.sqrt(share * (1 - share) / events.size)


def naive(y):
    """The mean, the arms and the effective size, as the manual and intervals.py define them."""
    n, count = len(y), min(64, len(y))
    parts = np.split(y - y.mean(), np.arange(1, count) * n // count)
    x = np.array([part.sum() for part in parts]) * count / n
    cosines = dct(x, norm="ortho")[1:] / np.sqrt(count)
    powers = cosines**2

    def size_from(terms):
        share = min(1, powers[:terms].sum() / y.var())
        size = n * np.tan(np.pi * terms / (2 * n)) / np.tan(np.pi * share / 2)
        return max(1, size * (terms - 2) / terms)

    size = size_from(min(24, n // 2))
    size = size_from(63) if min(size, n) >= 400 else size
    freedom = min(count - 1, int(2 * np.cbrt(min(size, n)) + 1e-9))
    correlation = (x[1:] @ x[:-1] + x[2:] @ x[:-2]) / (x @ x)
    skew = (x**3).sum() / (x @ x) ** 1.5
    error = np.sqrt(powers[:freedom].mean())
    arm = stdtrit(freedom, 0.975) * error * np.interp(correlation, [0.12, 0.55], [1, 2])
    below = arm * (1 + 2 * max(0, -skew)) + max(0, cosines[0] - error) / 2
    above = arm * (1 + 2 * max(0, skew)) + max(0, -cosines[0] - error) / 2
    return y.mean(), below, above, size


@pytest.mark.parametrize("n", [20, 63, 64, 101, 1000, 40_003])
def test_it_follows_its_definition(rng, n):
    runs = frozen([ar1(rng, 0, n), ar1(rng, 0.9, n), -waits(rng, 0.7, 1, n)[0]])
    deleted = rng.integers(0, n // 3, (3, 3))
    found = truncated_means(runs, deleted, np.ones(3, bool))
    for rule, row in np.ndindex(deleted.shape):
        expected = naive(runs[row, deleted[rule, row] :])
        assert found[[MEAN, BELOW, ABOVE, EFFECTIVE_SIZE], rule, row] == pytest.approx(expected)


@pytest.mark.parametrize("kept", [2, 19, 20, 59, 997])
def test_twenty_batch_means_change_the_arms_alone(rng, kept):
    y = ar1(rng, 0.5, 1000)
    count = min(20, kept)
    means = y[-(kept // count * count) :].reshape(count, -1).mean(axis=1)
    arm = stdtrit(count - 1, 0.975) * np.sqrt(means.var(ddof=1) * (kept // count) / kept)
    plain, robust = (describe(y, 1000 - kept, robust)[:, 0] for robust in (False, True))
    assert plain[[BELOW, ABOVE]] == pytest.approx([arm, arm])
    assert np.delete(plain, [BELOW, ABOVE]) == pytest.approx(np.delete(robust, [BELOW, ABOVE]))


def test_rules_that_share_a_cut_get_what_they_would_alone(rng):
    y, cuts, kinds = waits(rng, 0.7, 1, 900), [5, 5, 80, 5, 80], [False, True, True, False, False]
    found = truncated_means(frozen(y), np.array(cuts)[:, None], np.array(kinds))
    for rule, (cut, robust) in enumerate(zip(cuts, kinds, strict=True)):
        assert found[:, rule] == pytest.approx(describe(y, cut, robust))


@pytest.mark.parametrize("judge", [lambda runs: describe(runs[:, 0], 30), pool])
@pytest.mark.parametrize(("shift", "scale"), [(1e9, 1), (0, 1e-140), (0, 1e140), (3, -1)])
def test_shift_scale_and_sign_change_nothing(rng, judge, shift, scale):
    runs = (waits(rng, 0.8, 60, 3000).reshape(20, 3, -1) * 1024).round() / 1024  # shifts exactly
    before, after = judge(runs), judge(shift + scale * runs)
    arms = [BELOW, ABOVE] if scale > 0 else [ABOVE, BELOW]
    assert (after[MEAN] - shift) / scale == pytest.approx(before[MEAN], abs=1e-6)
    assert after[arms] / abs(scale) == pytest.approx(before[[BELOW, ABOVE]], rel=1e-5)
    assert after[EFFECTIVE_SIZE] == pytest.approx(before[EFFECTIVE_SIZE], rel=1e-5)
    assert (after[DOUBT] == before[DOUBT]).all()


def test_a_wild_start_that_is_deleted_costs_no_digits(rng):
    y = ar1(rng, 0.5, 500)
    assert describe(np.r_[1e200, y], 1) == pytest.approx(describe(y))


def test_every_kept_length_of_awkward_data_has_an_answer(rng):
    n = 140
    cycle, ramp, rare = np.arange(n) % 2, np.arange(n), np.arange(n) == n - 1
    for y in ar1(rng, 0, n), rng.integers(0, 2, n), cycle, ramp, rare, np.full(n, 0.1):
        runs = np.tile(y, (n, 2, 1))
        for robust in False, True:
            for found in (
                describe(runs[:, 0], np.arange(n), robust),
                pool(runs, np.arange(n)[:, None], robust),
            ):
                assert found[MEAN] == pytest.approx([y[k:].mean() for k in range(n)])
                assert np.isfinite(found[EFFECTIVE_SIZE]).all()
                assert not (found[[BELOW, ABOVE]] < 0).any()
                assert (doubts(found)[-7:] != "").all()
    assert np.isnan(describe([3.0])[[BELOW, ABOVE]]).all()


@pytest.mark.parametrize(("n", "widest"), [(100, 1.25), (2000, 1.1)])
def test_independent_data_are_covered_trusted_and_not_much_wider_than_by_t(rng, n, widest):
    found = describe(ar1(rng, 0, 2000, n))
    assert at_least(covers(found, 0), 0.95)
    assert at_least(~covers(found, 0), 0.04)
    assert at_least(doubts(found) == "", 0.98)
    assert np.median(found[BELOW] + found[ABOVE]) / 2 < widest * stdtrit(n - 1, 0.975) / np.sqrt(n)


@pytest.mark.parametrize(("alpha", "n"), [(-0.5, 4000), (0, 300), (0.9, 1000), (0.8, 9000)])
def test_effective_size_of_ar1(rng, alpha, n):
    ratios = describe(ar1(rng, alpha, 300, n))[EFFECTIVE_SIZE] / (n * (1 - alpha) / (1 + alpha))
    assert abs(ratios.mean() - 1) < 0.05 + 3 * ratios.std() / np.sqrt(len(ratios))
    assert ratios.std() < 0.35


def test_effective_size_of_a_queue_and_its_longer_upper_arm(rng):
    n, variance, long_run_variance = 80_000, 24, 1976
    found = describe(waits(rng, 0.8, 60, n))
    ratios = found[EFFECTIVE_SIZE] / (n * variance / long_run_variance)
    assert abs(ratios.mean() - 1) < 0.1 + 3 * ratios.std() / np.sqrt(len(ratios))
    assert at_least(found[ABOVE] > found[BELOW], 0.95)


def test_enough_is_enough(rng):
    for runs, truth in (
        (ar1(rng, 0.9, 400, int(19 * ENOUGH)), 0),
        (waits(rng, 0.8, 300, int(1976 / 24 * ENOUGH)), 4),
    ):
        found = describe(runs)
        assert at_least(doubts(found) == "", 0.95)
        assert at_least(covers(found, truth), 0.95)


def test_short_runs_seldom_mislead(rng):
    for runs, truth in (ar1(rng, 0.99, 500, 1000), 0), (waits(rng, 0.9, 500, 4000), 9):
        found = describe(runs)
        assert at_least(covers(found, truth) | (doubts(found) != ""), 0.92)
        assert at_least(covers(found, truth), 0.9)


def test_long_runs_raise_no_false_doubt(rng):
    assert (doubts(describe(ar1(rng, 0.9, 4, 10**6))) == "").all()


def test_every_doubt_has_a_reason():
    assert DOUBTS[0] == ""
    assert set(REASONS) == set(DOUBTS[1:])


def test_few_effective_observations(rng):
    assert at_least(doubts(describe(ar1(rng, 0.95, 200, 500))) == "few", 0.9)


def test_a_drift_under_much_noise(rng):
    runs = ar1(rng, 0, 100, 5000) + np.linspace(0, 0.5, 5000)
    assert at_least(doubts(describe(runs)) == "drift", 0.95)


@pytest.mark.parametrize("deleted", [0, 12, 30])
def test_a_late_step_in_a_short_run(rng, deleted):
    y = np.r_[np.full(52, 9.0), np.full(8, 3.0)] + 0.2 * rng.standard_normal(60)
    assert doubts(describe(y, deleted)) == "end"


@pytest.mark.parametrize("share", [0.02, 0.07, 0.2])
def test_a_cool_down(rng, share):
    runs = ar1(rng, 0.7, 20, 20_000)
    runs[:, -int(share * 20_000) :] -= 2
    assert (doubts(describe(runs)) == "end").all()
    assert (doubts(pool(runs.reshape(4, 5, -1))) == "end").all()


def test_one_burst(rng):
    y = (rng.random(5000) < 0.002) + 0.0
    y[2000:2050] = 1
    assert doubts(describe(y)) == "burst"


def test_kept_values_that_never_vary_prove_nothing():
    stopped, constant = np.r_[np.ones(9), np.zeros(500)], np.full(509, 0.1)
    for y, arm in (stopped, np.nan), (constant, 0):
        for found in describe(y, 9), pool(np.tile(y, (1, 3, 1)), 9):
            assert doubts(found) == "flat"
            np.testing.assert_array_equal(found[[MEAN, BELOW, ABOVE], 0], [y[-1], arm, arm])


def test_an_exact_cycle_is_not_doubted_for_its_rounding():
    assert doubts(describe(np.tile([0.1, 0.7, 0.3], 640))) == ""


def test_plain_pooling_is_the_ratio_estimator(rng):
    runs, deleted = ar1(rng, 0.5, 1, 4, 100), np.array([0, 10, 35, 99])
    sums = np.array([y[k:].sum() for y, k in zip(runs[0], deleted, strict=True)])
    kept = 100 - deleted
    mean = sums.sum() / kept.sum()
    arm = stdtrit(3, 0.975) * (sums - mean * kept).std(ddof=1) / kept.mean() / 2
    found = pool(runs, deleted, robust=False)
    assert found[[MEAN, BELOW, ABOVE], 0] == pytest.approx([mean, arm, arm])


@pytest.mark.parametrize(("runs", "n"), [(2, 500), (5, 200), (200, 20)])
def test_few_long_runs_and_many_short_ones(rng, runs, n):
    found = pool(ar1(rng, 0, 400, runs, n))
    assert at_least(covers(found, 0), 0.95)
    assert at_least(doubts(found) == "", 0.98)
    assert np.median(found[BELOW] + found[ABOVE]) / 2 < 1.25 * 1.96 / np.sqrt(runs * n)
    assert np.median(found[EFFECTIVE_SIZE]) == pytest.approx(runs * n, rel=0.1)


def test_runs_that_disagree(rng):
    found = pool(ar1(rng, 0.5, 20, 4, 2000) + np.array([0, 0, 0, 1])[:, None])
    assert (doubts(found) == "disagree").all()
    assert (found[EFFECTIVE_SIZE] < 100).all()


def test_a_warm_up_that_all_runs_share(rng):
    runs = ar1(rng, 0, 50, 200, 50) + 0.5 * np.exp(-np.arange(50) / 15)
    assert not covers(pool(runs, robust=False), 0).any()
    assert at_least(doubts(pool(runs)) == "drift", 0.95)


def outputs(rng, n):
    return [5 + ar1(rng, 0, 20, n), 5 + ar1(rng, 0.8, 20, n), waits(rng, 0.7, 20, n)]


@pytest.mark.parametrize(("every", "digits"), [(1, 15), (1, 3), (10, 15), (10, 4)])
def test_running_means_are_pointed_out(rng, every, digits):
    means = np.concatenate(outputs(rng, 4000)).cumsum(axis=1) / np.arange(1, 4001)
    logged = means[:, every - 1 :: every].round(digits)
    assert at_least(np.array([looks_like_running_mean(y) for y in logged]), 0.95)


@pytest.mark.parametrize("n", [1, 60, 2000])
def test_observations_are_not_taken_for_running_means(rng, n):
    t = np.arange(1, n + 1)
    curves = [np.zeros(n), 20 * np.exp(-8 * t / n), 20 / t, 20 * np.exp(-5 * t / n) * np.cos(t / 9)]
    series = [y + curve for y in np.concatenate(outputs(rng, n)) for curve in curves]
    assert at_least(np.array([not looks_like_running_mean(y) for y in series]), 0.99)
    for curve in curves:
        assert not looks_like_running_mean(curve)
        assert not looks_like_running_mean(curve.round(2))


def test_students_points_agree_with_scipy():
    freedoms = [*range(1, 200), 10**6]
    assert list(map(t_point, freedoms)) == pytest.approx(stdtrit(freedoms, 0.975), rel=1e-9)
