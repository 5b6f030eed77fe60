"""Every rule sees the same data, and nothing but the spec's meaning changes a number."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bench_core
from bench_core import Decision, rule, testbed
from bench_core.engine.simulating import draw
from bench_core.engine.watch import Watch
from bench_core.planning.plan import make_plan


def notebook_rules():
    """Local functions, which can only reach a worker by value."""

    @rule(takes="many")
    def anywhere(y, rng):
        return rng.integers(9, size=len(y)) + rng.integers(9, size=len(y))

    @rule(takes="many")
    def peaks(y):
        return y[:, :20].argmax(axis=1)

    def peak(y):
        return y[:20].argmax()

    def median(y):
        return Decision(1, "too_short", np.median(y), (y.min(), y.max()), used=7)

    @rule(takes="runs", min_runs=2)
    def together(y):
        return y.mean(axis=0)[:20].argmax()

    def busy(y, service_times, traffic_intensity):
        return int(10 * traffic_intensity * (service_times[0] > 1))

    return [anywhere, peaks, peak, {peak: {"pool": "average"}}, median, together, busy]


RULES = ["mser", *notebook_rules()]
TESTBEDS = [{"ar1": {"n": 60, "runs": [1, 3]}}, {"mm1": {"n": 200, "initial_customers": 10}}]
SPEC = {
    "replications": 1100,
    "pilot": 300,
    "interval": "batch_means",
    "rules": RULES,
    "testbeds": TESTBEDS,
}


@pytest.fixture(scope="module")
def results(run):
    return run(SPEC)


def test_workers_and_order_change_nothing(results, run, numbers):
    testbeds = [TESTBEDS[1], {"ar1": {"runs": [3, 1], "n": 60}}]
    shuffled = run(SPEC | {"rules": RULES[::-1], "testbeds": testbeds}, workers=2)
    pd.testing.assert_frame_equal(numbers(shuffled), numbers(results), check_exact=True)
    boards = [r.leaderboard.drop(columns="seconds_per_call") for r in (results, shuffled)]
    pd.testing.assert_frame_equal(*boards, check_exact=True)


def test_more_rules_and_replications_extend_a_study(results, run):
    fewer = run(SPEC | {"rules": RULES[:2], "testbeds": TESTBEDS[1:], "replications": 530})
    columns = ["scenario", "rule", "replication", "deleted", "estimate", "low"]
    part, whole = fewer.rows()[columns], results.rows()[columns]
    assert len(part.merge(whole)) == len(part) == 4 * 530


def test_rows_follow_their_definitions(results):
    scenario = make_plan(SPEC).scenarios[1]
    design = scenario.design
    y = next(draw(design, design.generator("scored", 1), 8, Watch())).output[7]
    rows = results.rows(scenario.label).query(f"replication == {design.block_size + 7}")
    rows = rows.set_index("rule")

    cuts = y[:, :20].argmax(axis=1)
    kept = np.concatenate([run[k:] for run, k in zip(y, cuts, strict=True)])
    for name in ("peak", "peaks"):
        assert rows.loc[name, "estimate"] == pytest.approx(kept.mean())
        assert rows.loc[name, "deleted"] == pytest.approx(cuts.mean())
    means = y[:, y.mean(axis=0)[:20].argmax() :].mean(axis=1)
    interval = stats.t.interval(0.95, 2, means.mean(), stats.sem(means))
    for name in ("peak(pool=average)", "together"):
        assert list(rows.loc[name, ["low", "high"]]) == pytest.approx(interval)
    assert rows.loc["median", "estimate"] == pytest.approx(np.median(y, axis=1).mean())
    assert list(rows.loc["median", ["used", "verdict"]]) == [21, "too_short"]
    assert rows.loc["none", "used"] == y.size

    for name, chosen, pool in [("mser", "mser", "each"), ("median", RULES[5], "each")]:
        applied = bench_core.apply(y, chosen, pool=pool, interval="batch_means")
        figures = [applied.estimate, *applied.interval, applied.used]
        assert list(rows.loc[name, ["estimate", "low", "high", "used"]]) == pytest.approx(figures)


def test_one_run_keeps_the_rules_own_interval(results):
    own = results.summary.query("rule == 'median' and runs == 1")
    assert list(own["used_mean"]) == [7, 7]
    assert (own["too_short_share"] == 1).all()
    assert (own["half_width"] > 2).all()  # half the range of the run; batch means give under 2


def test_a_rule_that_cannot_work_is_not_applicable(results):
    summary = results.summary.set_index(["testbed", "runs", "rule"])
    assert summary.loc[("ar1", 1, "together"), "not_applicable"] == "needs at least 2 runs"
    assert "service_times" in summary.loc[("ar1", 1, "busy"), "not_applicable"]
    assert summary.loc[("mm1", 1, "busy"), "deleted_mean"] == pytest.approx(
        8 / np.e, abs=4 * 8 * np.sqrt(0.25 / 1100)
    )
    assert results.failures.empty
    board = results.leaderboard.set_index(["board", "rule"])
    assert pd.isna(board.loc[("one-run", "busy"), "rank"])
    assert board.loc[("multi-run", "together"), "rank"] >= 1


def test_a_pilot_finds_the_exact_optimum_of_each_design(run):
    from bench_testbeds.ar1 import AR1

    @testbed(takes="many")
    class Hidden:
        def truth(self):
            return 0

        def simulate(self, out, rng):
            AR1(alpha=0.9, bias=10).simulate(out, rng)

    spec = {"rules": ["none"], "testbeds": [{Hidden: {"n": 200, "runs": [1, 20]}}]}
    results = run(spec | {"replications": 2, "pilot": 4000})
    bias, variance = AR1(alpha=0.9, bias=10).mse_curve(200)
    for row in results.scenarios.itertuples():
        mse = bias**2 + variance / row.runs
        assert row.k_star_method == f"pilot of {4000 * row.runs} runs"
        # One standard error of the pilot's mse, of which the choice should lose only a part.
        assert mse[row.k_star] / mse.min() - 1 < np.sqrt(2 / 4000)
    assert results.scenarios["k_star"].is_monotonic_increasing


def test_a_coarse_truth_is_stored_and_warned_of():
    @testbed
    class Coarse:
        def truth(self):
            return None

        def estimate_truth(self, rng, observations):
            return bench_core.Truth(0.01, 0.05, "a short run")

        def simulate(self, out, rng):
            out[:] = rng.normal(size=len(out))

    spec = {"replications": 50, "pilot": 50, "rules": ["mser"], "testbeds": [{Coarse: {"n": 100}}]}
    with pytest.warns(UserWarning, match="not under a tenth"):
        results = bench_core.run(spec, workers=1)
    assert set(results.summary["truth_se"]) == {0.05}
    assert "<table" in results._repr_html_()


@pytest.mark.parametrize(
    ("takes", "pool", "used"), [("run", "each", 50), ("run", "average", 50), ("runs", "each", 10)]
)
def test_apply_and_a_study_count_what_was_used_alike(takes, pool, used):
    @rule(takes=takes)
    def frugal(y, *, used: int):
        return Decision(0, used=used)

    def both(count):
        rules = [{frugal: {"used": count, "pool": pool, "label": "r"}}]
        spec = {"rules": rules, "testbeds": [{"ar1": {"n": 100, "runs": 5, "label": "s"}}]}
        yield lambda: bench_core.replay(spec, "s", "r", 0)
        yield lambda: bench_core.apply(np.ones((5, 100)), frugal, pool=pool, used=count)

    assert [decide().used for decide in both(10)] == [used, used]
    for decide in both(10**9):
        with pytest.raises(Exception, match=f"from 1 to the {500 if takes == 'runs' else 100}"):
            decide()


def test_reliable_and_misled_shares_follow_their_definitions(run):
    rules = ["auto", {"auto": {"interval": "batch_means"}}]
    results = run({"replications": 300, "rules": rules, "testbeds": [{"ar1": {"n": 1500}}]})
    rows = results.rows()
    rows["trusted"] = rows["reliable"] & (rows["verdict"] == "ok")
    rows["misled"] = rows["trusted"] & ((rows["low"] > 0) | (rows["high"] < 0))
    shares = rows.groupby("rule", observed=True)[["trusted", "misled"]].mean()
    summary = results.summary.set_index("rule").loc[shares.index]
    assert summary[["reliable_share", "misled_share"]].to_numpy() == pytest.approx(
        shares.to_numpy()
    )
    assert 0 < shares["trusted"]["auto"] < shares["trusted"]["auto(interval=batch_means)"]
    assert list(rows["doubt"].isna()) == list(rows["reliable"])
