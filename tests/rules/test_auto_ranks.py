import numpy as np
import pytest
from scipy import stats

from bench_rules import auto_ranks as module
from bench_rules._normal_scores import normal_scores
from bench_rules.auto_ranks import auto_ranks


def naive_scores(y, sample):
    places = np.floor(np.arange(127) * (len(sample) - 1) / 253 + 0.5).astype(int)
    knots = np.sort(sample)[[*places, *(-1 - places)]]
    count = (knots < y[:, None]).sum(axis=1) + (knots <= y[:, None]).sum(axis=1)
    return stats.norm.ppf((count + 0.25) / 508.5)


def naive_spreads(signal, start):
    n, spread = len(signal), {}
    for b in (2**j for j in range(30) if 2**j <= n / 5):
        if b <= max(2, (n - start) / 40):
            sums = [signal[i : i + b].sum() for i in range(start, n - b + 1, max(1, b // 2))]
            spread[b] = np.sqrt(np.mean(np.square(sums))) + 1e-12 * n
            shorter = max(1, b // 4)
            power = 2 * np.log(spread[b] / spread[shorter]) / np.log(max(2, b / shorter))
        else:
            spread[b] = spread[b // 2] * 2 ** (np.clip(power + 0.2, 1.2, 1.7) / 2)
    return spread


def naive(y):
    """The steps in the docstring of auto_ranks.py."""
    n, z = len(y), naive_scores(y, y[len(y) // 2 :])
    cuts = range(0, 2 * n // 3 + 1, max(1, n // 200))
    start = max(n // 2, min(cuts, key=lambda k: z[k:].var() / (n - k) ** 1.5))
    steps = np.abs(np.diff(z))
    signals = [z, np.abs(z), np.append(steps, steps[-1]), y / np.ptp(y)]
    signals = [signal - signal[start:].mean() for signal in signals]
    spreads = [naive_spreads(signal, start) for signal in signals]
    windows = [(b, s) for b in spreads[0] for s in range(4)]

    def distance(k, b, s):
        return signals[s][k : k + b].sum() / spreads[s][b]

    long = [(k, b, s) for b, s in windows if b >= 4 for k in range(0, 4 * b + 1, b // 4)]
    k = max([k for k, b, s in long if k <= start and abs(distance(k, b, s)) > 7], default=0)
    last, side, limit = None, 0, int(0.8 * n)
    while k < limit:
        for b, s in windows:
            is_suspect = s == last and b <= k / 4 and side * distance(k, b, s) > 0
            if abs(distance(k, b, s)) > (1.25 if is_suspect else 2.25):
                break
        else:
            return k
        last, side = s, np.sign(distance(k, b, s))
        while k < limit and side * distance(k, b, s) > 1.25:
            k += 1
    return k


def test_scores_follow_their_definition_with_and_without_ties(varied):
    for y in varied(20, 10, 1500):
        sample = y[len(y) // 2 :]
        assert normal_scores(y, sample) == pytest.approx(naive_scores(y, sample), abs=1e-12)
        assert (normal_scores(-y, -sample) == -normal_scores(y, sample)).all()


def test_it_follows_its_description(varied, rng):
    for y in varied(30, 30, 900):
        hump = np.exp(-((np.linspace(-5, 15, len(y))) ** 2))
        for run in y, y + 9 * hump * rng.standard_normal(len(y)):
            assert auto_ranks(run).deleted == naive(run)


STARTS = {
    "frozen": lambda y, rng: np.full(len(y), 0.1),
    "narrow": lambda y, rng: y / 20,
    "wide": lambda y, rng: y * 5,
    "spiky": lambda y, rng: y + 200 * (rng.random(len(y)) < 0.03),
    "late": lambda y, rng: y + 8 * (np.arange(len(y)) > 700),
}


@pytest.mark.parametrize("start", STARTS)
def test_it_finds_the_end_of_each_kind_of_start(start, autoregression, rng):
    runs = autoregression((30, 4000), alpha=0.8)
    for y in runs:
        y[:1000] = STARTS[start](y[:1000], rng)
    assert np.median([auto_ranks(y).deleted for y in runs]) == pytest.approx(1000, abs=50)


def test_it_keeps_nearly_all_of_a_steady_run_and_its_rare_events(autoregression):
    runs = autoregression((100, 3000), alpha=0.8)
    for output in runs, np.exp(runs), (runs > 2.3).astype(float):
        assert np.mean([auto_ranks(y).deleted for y in output]) < 0.05 * 3000


def test_a_long_run_is_cut_between_batches(autoregression, monkeypatch):
    monkeypatch.setattr(module, "MOST_POINTS", 1000)
    y = autoregression(6995, alpha=0)
    y[:1400] += 50
    decision = auto_ranks(y)
    assert decision.deleted % 7 == 0
    assert 1400 <= decision.deleted < 2100
    assert decision.curve.positions[:2].tolist() == [0, 7]
