import numpy as np
import pytest
from scipy import stats

from bench_core import apply


def naive_moving_average(y, w):
    reaches = [min(i, w) for i in range(len(y) - w)]
    return np.array([y[i - r : i + r + 1].mean() for i, r in enumerate(reaches)])


@pytest.mark.parametrize("window", [0, 1, 7, 29])
def test_curve_and_band_match_their_definitions(autoregression, window):
    runs = 50 + autoregression((4, 60), start=5)
    curves = np.array([naive_moving_average(y, window) for y in runs])
    curve = apply(runs, "welch", window=window).curve
    assert curve.values == pytest.approx(curves.mean(axis=0))
    low, high = stats.ttest_1samp(curves, 0).confidence_interval(0.95)
    assert curve.band[0] == pytest.approx(low)
    assert curve.band[1] == pytest.approx(high)


def test_the_window_shrinks_and_is_not_padded():
    curve = apply([5] * 7, "welch", window=2).curve
    assert curve.values.tolist() == [5] * 5
    assert curve.band is None


def test_a_window_wider_than_the_run_is_narrowed(hand):
    curve = apply(hand, "welch", window=500).curve
    assert curve.values == pytest.approx(naive_moving_average(hand, 9))


def test_the_reading_matches_its_definition(varied):
    for y in varied(100, 8, 200):
        curve = naive_moving_average(y, len(y) // 20)
        plateau = curve[len(curve) // 2 :]
        first = np.flatnonzero(abs(curve - plateau.mean()) <= plateau.std(ddof=1) + 1e-10)[0]
        expected = (first, "ok") if first < len(curve) // 2 else (len(y) // 2, "too_short")
        decision = apply(y, "welch")
        assert (decision.deleted, decision.verdict) == expected


def test_more_runs_resolve_more_of_the_transient(autoregression):
    def typical(runs):
        draws = autoregression((25, runs, 1000), 0.98, start=5)
        return np.median([apply(y, "welch").deleted for y in draws])

    assert 30 < typical(1) < typical(50) < 400


@pytest.mark.parametrize(
    ("share", "band", "stay", "leeway"),
    [(0.05, 2, 0, 2), (0.02, 1, 0.1, 1), (0, 0.5, 0.05, 3), (0.1, 1.5, 0.9, 2)],
)
def test_staying_level_matches_its_definition(varied, share, band, stay, leeway):
    for y in varied(60, 8, 200):
        n = len(y)
        curve = naive_moving_average(y, int(share * n + 1e-9))
        plateau = curve[len(curve) // 2 :]
        distance, width = abs(curve - plateau.mean()) - 1e-10, band * plateau.std(ddof=1)
        level = [
            i
            for i in range(len(curve) // 2)
            if distance[i] <= width
            and distance[i : i + int(stay * n + 1e-9) + 1].max() <= leeway * width
        ]
        decision = apply(y, "welch", share=share, band=band, stay=stay, leeway=leeway)
        expected = (level[0], "ok") if level else (n // 2, "too_short")
        assert (decision.deleted, decision.verdict) == expected


def test_a_curve_that_only_passes_through_the_level_has_not_settled(rng):
    y = rng.standard_normal(2000) + np.repeat([0, 8, 0], [5, 295, 1700])
    y[0] = 0
    assert apply(y, "welch", window=0).deleted == 0
    assert 300 <= apply(y, "welch", window=0, stay=0.05, leeway=4).deleted < 400
