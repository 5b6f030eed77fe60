import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from scipy import stats

import bench_core
from bench_core.scores.ranking import leaderboard
from bench_core.scores.scoring import Scorer, head_to_head


def score(errors, deleted=None, pieces=1):
    """Score errors given by rule, as if read from so many row groups."""
    grid = np.array(list(errors.values()))
    deleted = np.zeros_like(grid) if deleted is None else deleted
    scorer = Scorer(list(errors), 0.0, grid.shape[1])
    for part in np.array_split(np.arange(grid.shape[1]), pieces):
        estimate = grid[:, part].ravel()
        rows = dict.fromkeys(["used", "seconds", "deleted"], deleted[:, part].ravel())
        rows |= {"estimate": estimate, "low": estimate - 1, "high": estimate + 1}
        nothing = pa.nulls(len(estimate), pa.string())
        scorer.add(pa.table(rows | {"verdict": nothing, "failure": nothing}))
    return scorer.scores()


def board(scores, testbeds):
    labels = list(scores)
    streams = [f"{i:x}" for i in range(len(labels))]
    scenarios = pd.DataFrame(
        {"scenario": labels, "testbed": testbeds, "runs": 1, "stream": streams}
    )
    return leaderboard(scenarios, list(scores[labels[0]].table.index), scores).set_index("rule")


def rivals(rng, count):
    """Paired errors. The true relative mse of `a` and of `twin` is 1.25, that of `b` is 2."""
    ocd, *extra = rng.normal(size=(4, count))
    return {"ocd": ocd, "a": ocd + extra[0] / 2, "twin": ocd + extra[1] / 2, "b": ocd + extra[2]}


def test_streamed_figures_equal_their_definitions():
    rng = np.random.default_rng(0)
    errors = rivals(rng, 1000) | {"far": 1e9 + rng.normal(size=1000)}
    deleted = rng.geometric(0.01, (5, 1000)) * rng.integers(2, size=(5, 1000)).astype(float)
    table = score(errors, deleted, pieces=7).table
    e = np.array(list(errors.values()))
    expected = {
        "bias": e.mean(axis=1),
        "variance": e.var(axis=1),
        "mse": (e**2).mean(axis=1),
        "mse_se": stats.sem(e**2, axis=1),
        "relative_mse": (e**2).mean(axis=1) / (e[0] ** 2).mean(),
        "deleted_mean": deleted.mean(axis=1),
        "deleted_median": np.median(deleted, axis=1),
        "deleted_zero_share": (deleted == 0).mean(axis=1),
        "coverage": (abs(e) <= 1).mean(axis=1),
        "half_width": np.ones(5),
    }
    for column, values in expected.items():
        assert table[column].to_numpy() == pytest.approx(values, rel=1e-6), column


def test_testbeds_weigh_equally():
    noise = np.random.default_rng(0).normal(size=50)
    scores = {str(i): score({"ocd": noise, "a": noise * f}) for i, f in enumerate([1, 2, 4, 3])}
    row = board(scores, ["x", "x", "x", "y"]).loc["a"]
    assert row["relative_mse"] == pytest.approx(np.sqrt(4 * 9))
    assert (row["worst"], row["worst_scenario"]) == (pytest.approx(16), "2")
    # The rule's errors are a multiple of ocd's, so paired resamples all agree.
    assert row["relative_mse_low"] == pytest.approx(row["relative_mse_high"])


def test_an_mse_of_zero_or_infinity_leaves_the_ranks_in_order():
    errors = rivals(np.random.default_rng(0), 600)
    errors |= {"exact": np.zeros(600), "wild": np.full(600, 1e200)}
    with np.errstate(all="ignore"):
        ranks = board({"x": score(errors)}, ["x"])["rank"]
    assert list(ranks[["exact", "a", "b", "wild"]]) in ([1, 2, 4, 5], [1, 3, 4, 5])


def test_intervals_cover_at_their_nominal_rate():
    rng, trials = np.random.default_rng(1), 200
    hits = []
    for _ in range(trials):
        scores = {name: score(rivals(rng, 600)) for name in "xy"}
        ranks, cell = board(scores, ["x", "y"]), scores["x"].table.loc["a"]
        pair = head_to_head(scores["x"]).set_index(["rule", "rival"]).loc["b", "a"]
        hits.append(
            [
                cell["relative_mse_low"] <= 1.25 <= cell["relative_mse_high"],
                ranks.loc["b", "relative_mse_low"] <= 2 <= ranks.loc["b", "relative_mse_high"],
                pair["low"] <= 2 / 1.25 <= pair["high"],
                ranks.loc["a", "rank"] == ranks.loc["twin", "rank"] == 1,
            ]
        )
        assert ranks.loc["b", "rank"] == 3
    assert np.mean(hits, axis=0) == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / trials))


def test_one_run_gets_twenty_batch_means():
    y = 1e9 + np.random.default_rng(2).normal(size=410)
    means = (y[10:] - 1e9).reshape(20, -1).mean(axis=1)
    decision = bench_core.apply(y, "fixed", count=10)
    expected = stats.t.interval(0.95, 19, means.mean(), stats.sem(means))
    assert np.subtract(decision.interval, 1e9) == pytest.approx(expected, abs=2e-7)  # one ulp


@pytest.mark.parametrize(
    ("y", "words"),
    [([], "at least one"), ([1, np.nan], "position 1"), (["a"], "real"), ([1j], "real")],
)
def test_apply_refuses_unusable_data(y, words):
    with pytest.raises(bench_core.BadInput, match=words):
        bench_core.apply(y, "mser")
