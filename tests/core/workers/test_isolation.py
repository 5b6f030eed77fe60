"""Each fault is caused for real, and must cost nothing but the faulty plugin's own score."""

import shlex

import pandas as pd
import pytest

import bench_core

PLUGINS = """
    import ctypes, os, sys, time
    import numpy as np
    from bench_core import Decision, rule, testbed

    ANSWERS = {
        "negative": -1, "all": 50, "nan": float("nan"), "none": None, "fraction": 2.5,
        "true": True, "text": "3", "verdict": Decision(0, "fine"),
        "estimate": Decision(0, estimate=float("inf")), "interval": Decision(0, interval=(1, 0)),
    }

    @rule
    def nonsense(y, *, kind: str):
        return ANSWERS[kind]

    @rule
    def bad(y, *, kind: str):
        if kind == "raises": raise KeyError("oops")
        if kind == "writes": y[0] = 0
        if kind == "unlocks": y.setflags(write=True)
        if kind == "scribbles": ctypes.memset(y.ctypes.data, 0, 16)
        if kind == "exits": sys.exit(0)
        if kind == "segfaults": ctypes.string_at(0)
        if kind == "hangs":
            with open(os.environ["HANGS"], "a") as log: log.write("x")
            time.sleep(1000)
        return 0

    @rule
    def chatty(y):
        print("hello", end="")
        return len(sys.stdin.read())

    @rule
    def rarely(y, *, crash: bool = False):
        if y[-1] > 2.2:
            os._exit(3) if crash else 1 / 0
        return 0

    @testbed
    class Broken:
        kind: str = "raises"
        def truth(self):
            return float("nan") if self.kind == "truth" else 0
        def mse_curve(self, n):
            return None if self.kind == "pilot" else (np.zeros(n), np.ones(n))
        def simulate(self, out, rng):
            if self.kind != "unfilled": out[:] = rng.normal(size=len(out))
            if out[0] > 2:
                if self.kind == "crashes": os.abort()
                if self.kind == "hangs": time.sleep(1000)
                raise RuntimeError("jammed")
"""
AR1 = {"ar1": {"n": 50}}
NONSENSE = ["negative", "all", "nan", "none", "fraction", "true", "text", "verdict", "estimate"]


@pytest.fixture
def spec(write):
    plugins = [str(write("faulty.py", PLUGINS))]
    return {"replications": 1200, "timeout": 1, "plugins": plugins, "testbeds": [AR1]}


def test_bad_rules_leave_the_others_unchanged(spec, run, numbers, tmp_path, monkeypatch):
    monkeypatch.setenv("HANGS", str(tmp_path / "hangs"))
    expected = {
        "raises": ("error", 10, "KeyError: 'oops' (faulty.py, line 17)"),
        "writes": ("error", 10, "read-only"),
        "unlocks": ("error", 10, "WRITEABLE"),
        "exits": ("error", 10, "SystemExit"),
        "scribbles": ("write", 3, "wrote to its input"),
        "segfaults": ("crash", 3, "signal 11"),
        "hangs": ("timeout", 3, "timed out after 1 s"),
    }
    rules = [{"bad": {"kind": list(expected)}}, {"nonsense": {"kind": [*NONSENSE, "interval"]}}]
    results = run(spec | {"rules": [*rules, "chatty", "mser"]})
    clean = numbers(run(spec | {"rules": ["mser"]}))
    pd.testing.assert_frame_equal(numbers(results).loc[clean.index], clean, check_exact=True)

    failures = results.failures.query("failure != 'stopped'").set_index("rule")
    for kind, (failure, count, words) in expected.items():
        row = failures.loc[f"bad(kind={kind})"]
        assert (row["failure"], row["count"], row["replication"]) == (failure, count, 0)
        assert words in row["cause"]
    assert (tmp_path / "hangs").read_text() == "xxx"
    assert len(failures) == len(expected) + len(NONSENSE) + 1
    failed = results.summary[results.summary["rule"].isin(failures.index)]
    assert (failed["failures"] == 1200).all()
    assert failed["relative_mse"].isna().all()
    assert len(results.rows()) == 1200 * len(results.summary)
    assert set(results.leaderboard.dropna(subset="rank")["rule"]) == {"none", "mser", "chatty"}


def test_rare_failures_are_the_same_on_any_workers_and_earn_no_score(spec, run):
    spec["rules"] = [{"rarely": {"crash": [False, True]}}]
    one, two = run(spec), run(spec, workers=2)
    pd.testing.assert_frame_equal(one.failures, two.failures)
    errors, crashes, stopped = one.failures.itertuples(index=False)
    assert errors.replication == crashes.replication
    assert (crashes.count, stopped.failure) == (3, "stopped")
    assert 3 < errors.count < 100
    assert one.summary.query("failures > 0")["mse"].isna().all()
    with pytest.raises(ZeroDivisionError):
        bench_core.replay(spec, errors.scenario, errors.rule, errors.replication)
    decision = bench_core.replay(spec, errors.scenario, "ocd", 700)
    row = one.rows().query("rule == 'ocd' and replication == 700").iloc[0]
    assert (decision.deleted, decision.estimate) == (row["deleted"], row["estimate"])


def test_a_fault_in_a_later_look_is_charged_to_its_rule_and_replication(spec, run):
    def late(y, *, crash: bool):
        import os

        if len(y) > 600 and y[0] > 1:
            os._exit(3) if crash else 1 / 0
        return bench_core.Decision(0, "too_short")

    def first(y):
        return int(y[0] > 1)

    scenario = {"ar1": {"n": 700, "alpha": 0, "half_width": 0.01, "replications": 12}}
    results = run(
        spec | {"rules": [{late: {"crash": [False, True]}}, first], "testbeds": [scenario]}
    )
    rows = results.rows().set_index("rule")
    expected = list(rows.loc["first"].query("deleted == 1")["replication"])
    assert list(rows.query("failure == 'error'")["replication"]) == expected != []
    assert list(rows.query("failure == 'crash'")["replication"]) == expected[:3]


def test_a_bad_testbed_costs_only_its_own_scenario(spec, run, numbers):
    expected = {
        "raises": "jammed",
        "pilot": "jammed",
        "truth": "finite",
        "unfilled": "unwritten",
        "crashes": "signal 6",
        "hangs": "timed out",
    }
    testbeds = [{"broken": {"n": 50, "kind": list(expected)}}, AR1]
    results = run(spec | {"rules": ["mser"], "testbeds": testbeds})
    clean = run(spec | {"rules": ["mser"]})
    pd.testing.assert_frame_equal(numbers(results).loc[numbers(clean).index], numbers(clean))
    causes = results.failures.query("failure == 'testbed' and rule == 'mser'")["cause"]
    for cause, words in zip(causes, expected.values(), strict=True):
        assert words in cause
    assert list(results.leaderboard["relative_mse"]) == list(clean.leaderboard["relative_mse"])
    assert len(results.warnings) == len(expected)


def test_the_command_reports_a_failure_and_how_to_replay_it(write, bench):
    write("my study/faulty.py", PLUGINS)
    text = "replications: 300\nplugins: [faulty.py]\nrules: [rarely]\ntestbeds: [ar1: {n: 50}]"
    write("my study/s.yaml", text)
    done = bench("run", "my study/s.yaml", "--out", "out", "--workers", 1, "--no-report")
    assert done.returncode == 1
    assert "ZeroDivisionError" in done.stdout
    [command] = [line for line in done.stdout.splitlines() if "bench replay" in line]
    replayed = bench(*shlex.split(command)[1:], input="p y.shape\nquit\n")
    assert "rarely()" in replayed.stdout
    assert "(50,)" in replayed.stdout
