"""Clocks, labels and summaries are not output, and only a run's own clock weighs it."""

import numpy as np
import pandas as pd
import pytest

from bench_readers import _decoding

RNG = np.random.default_rng(4)
STEP = np.arange(60)
T1, T2 = np.cumsum(RNG.integers(1, 90, size=(2, 60)), axis=1)
A, B, C = np.round(RNG.normal(5, 2, size=(3, 60)), 3)


def csv(header, *columns):
    return header + "\n" + pd.DataFrame(map(pd.Series, columns)).T.to_csv(header=False, index=False)


def average(times, values):
    return np.average(values[:-1], weights=np.diff(times))


@pytest.fixture
def means(apply):
    def run(data, *options):
        done = apply("--rule", "none", *options, data=data)
        records = done.records or pytest.fail(done.said)
        return pytest.approx([r["mean"] for r in records if r["run"] != "pooled"])

    return run


@pytest.mark.parametrize("header", ["step,minutes,q", "time_step,hours,q", ",when,q"])
@pytest.mark.parametrize("options", [(), ("--column", "q")])
def test_a_clock_weighs_and_a_counter_does_not(means, header, options):
    assert means(csv(header, STEP, T1, A), "--time-weighted", *options) == [average(T1, A)]


@pytest.mark.parametrize(
    "data", [csv("step,q", STEP, A), csv("x,q", 5 * STEP, A), csv("tA,a,tB,b", T1, A, T2, B)]
)
def test_weighting_asks_for_a_clock_that_is_in_doubt(apply, data):
    done = apply("--time-weighted", data=data)
    assert done.status == 2
    assert "with --time" in done.said


@pytest.mark.parametrize(
    "header",
    ["time1,run1,time2,run2", "t_rep1,q_rep1,t_rep2,q_rep2", "time,run1,time.1,run2", "t,a,t,b"],
)
def test_each_run_has_its_own_clock(means, header):
    data = csv(header, T1, A, T2[:40], B[:40]) if "1" in header else csv(header, T1, A, T2, B)
    second = average(T2[:40], B[:40]) if "1" in header else average(T2, B)
    assert means(data, "--time-weighted") == [average(T1, A), second]


def test_columns_with_different_clocks_are_not_written_under_one(apply):
    done = apply("--output", "kept.csv", data=csv("time1,a1,time2,b2", T1, A, T2, B))
    assert "one time column" in done.said


@pytest.mark.parametrize("footer", ["Total,300.5\n", "Grand total,300.5\nMean,5.1\n"])
def test_a_total_below_labelled_rows(means, footer):
    assert means(csv("name,w", [f"c{i}" for i in STEP], A) + footer) == [A.mean()]


def test_a_label_that_rows_share_is_no_total(means):
    assert means(csv("policy,w", ["min"] * 30 + ["max"] * 30, A)) == [A.mean()]


@pytest.mark.parametrize("name", ["Average", "Mittel"])
def test_the_average_of_columns_is_no_run(means, name):
    data = csv(f"day,A,B,C,{name}", STEP, A, B, C, np.round((A + B + C) / 3, 3))
    assert means(data, "--runs-in", "columns") == [A.mean(), B.mean(), C.mean()]


@pytest.mark.parametrize("labels", [False, True])
def test_times_above_rows_are_no_run(means, labels):
    frame = pd.DataFrame([A, B], index=["a", "b"], columns=10.0 * (STEP + 1))
    assert means(frame.to_csv(index=labels)) == [A.mean(), B.mean()]


@pytest.mark.parametrize("labels", [("A", "B"), (2, 4)])
@pytest.mark.parametrize("options", [(), ("--column", "wait")])
@pytest.mark.parametrize("form", ["text", "blocks", "Parquet"])
def test_stacked_scenarios_are_pointed_out(apply, monkeypatch, labels, options, form):
    if form == "blocks":
        monkeypatch.setattr(_decoding, "BLOCK", 300)
    frame = pd.DataFrame({"rep": np.repeat([0, 1], 60), "case": np.repeat(labels * 2, 30)})
    frame["wait"] = np.append(A, B)
    data = frame.to_parquet() if form == "Parquet" else frame.to_csv(index=False)
    said = apply("--rule", "none", *options, data=data).said
    assert "'case' changes in long stretches" in said
    assert "--runs-in" in said


@pytest.mark.parametrize("labels", [("north", "south"), (3, 8)])
def test_a_clock_that_starts_again_with_each_label_is_doubted(apply, labels):
    frame = pd.DataFrame({"site": np.repeat(labels, 600), "time": np.tile(np.arange(600), 2)})
    frame["wait"] = np.random.default_rng(1).normal(size=1200)

    def doubts(*options):
        records = apply("--column=wait", *options, data=frame.to_csv(index=False)).records
        return {"starts again wherever 'site'" in (record["reason"] or "") for record in records}

    assert doubts() == {True}
    assert doubts("--by=site") == doubts("--runs-in=site") == {False}
    assert doubts(*(f"--where=site={label}" for label in labels)) == {False}
    frame["time"] = np.arange(1200)  # one run in two phases
    assert doubts() == {False}


def test_a_clock_that_starts_again_is_found_in_any_run(apply):
    sites = ["north"] * 150 + ["south"] * 50 + ["north"] * 100
    times = [*range(100), *range(50), *range(50), *range(100)]
    frame = pd.DataFrame({"rep": np.repeat([1, 2, 3], 100), "site": sites, "time": times})
    frame["wait"] = np.random.default_rng(1).normal(size=300)
    records = apply("--column=wait", data=frame.to_csv(index=False)).records
    assert "starts again wherever 'site'" in records[-1]["reason"]


def test_a_log_that_passes_midnight_is_not_doubted_for_it(apply):
    when = pd.date_range("2025-01-30 20:00", periods=600, freq="min")
    frame = pd.DataFrame({"date": when.strftime("%Y-%m-%d"), "time": when.strftime("%H:%M:%S")})
    frame["wait"] = np.random.default_rng(1).normal(size=600)
    [record] = apply("--time=time", data=frame.to_csv(index=False)).records
    assert "starts again" not in (record["reason"] or "")


def test_what_is_constant_within_runs_is_no_clock(apply):
    run = np.repeat([0, 1], 60)
    data = csv("RunId,iteration,Step,g", run, run, np.tile(STEP, 2), np.append(A, B))
    assert "took 'g' (2 runs: 0, 1), timed by 'Step'" in apply("--rule", "none", data=data).said


@pytest.mark.parametrize(
    "data",
    [
        csv("id,arrival_time,wait,departure_time", STEP, T1, A, T1 + 25 * A),
        csv("event,minutes,wait", STEP, T1, A),
        csv(",arrival,wait", STEP, T1, A),
    ],
    ids=["departure", "minutes", "index"],
)
def test_rising_times_are_not_output(means, data):
    assert means(data) == [A.mean()]


def test_output_that_drifts_is_analysed(means):
    assert means(csv("x", STEP)) == [STEP.mean()]
    assert means(csv("customer,minutes", STEP, T1)) == [T1.mean()]
    assert means(csv("step,wait_time,q", STEP, T1, A)) == [T1.mean(), A.mean()]


@pytest.mark.parametrize(("unit", "prefix"), [("h", ""), ("s", "0 days ")])
def test_durations_are_times(means, unit, prefix):
    times = [str(pd.Timedelta(t, unit)).removeprefix(prefix) for t in T1]
    assert means(csv("time,q", times, A), "--time-weighted") == [average(T1, A)]


def test_refusals_name_the_cause(apply):
    said = apply(data=csv("customer,w", [f"#{i}" for i in STEP], A)).said
    assert "begin with #, which marks a comment" in said
