"""`bench compare`, the gates, and the tutorial."""

import runpy
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import bench_core

OLD, NEW = np.random.default_rng(0).normal([[[10]], [[11]]], 1, (2, 4, 500))


@pytest.fixture
def compare(apply):
    np.save("old.npy", OLD)
    np.save("new.npy", NEW)
    return partial(apply, command="compare")


def stacked(**systems):
    frames = [
        pd.DataFrame({"system": name, "run": number, "wait": run})
        for name, runs in systems.items()
        for number, run in runs
    ]
    return pd.concat(frames).to_csv(index=False)


def test_the_record_and_the_last_sentence(compare):
    [record] = compare("old.npy", "new.npy").records
    found = bench_core.compare(OLD, NEW)
    assert record["interval"] == list(found.interval)
    assert record["ratio_interval"] == list(found.ratio_interval)
    assert (record["a"]["name"], len(record["b"]["by_run"])) == ("old.npy", 4)
    last = compare("old.npy", "new.npy", as_json=False).printed.splitlines()[-1]
    assert last == record["sentence"]
    assert last.startswith("B is higher than A in the mean of value, by ")


def test_a_side_may_be_a_folder_or_a_pattern(compare):
    Path("runs").mkdir()
    for number, run in enumerate(OLD):
        np.save(f"runs/{number}.npy", run)
    intervals = [compare(a, "new.npy").records[0]["interval"] for a in ("runs", "runs/*.npy")]
    assert intervals == [pytest.approx(bench_core.compare(OLD, NEW).interval)] * 2


def test_groups_are_ordered_by_where_and_runs_are_paired_by_label(compare):
    data = stacked(new=[*enumerate(NEW)][::-1], other=enumerate(OLD + 5), old=enumerate(OLD))
    assert "--by gives 3" in compare("--by=system", data=data).said
    chosen = ("--where=system=old", "--where=system=new")
    [record] = compare("--by=system", *chosen, "--paired", data=data).records
    assert record["interval"] == pytest.approx(bench_core.compare(OLD, NEW, paired=True).interval)


def test_the_gate(compare):
    np.save("drifting.npy", OLD - np.arange(500) / 50)
    np.save("tiny.npy", [1.0])

    def status(b, *options):
        return compare("old.npy", b, *options).status

    assert status("new.npy") == 0
    assert status("new.npy", "--fail-above=0.05") == 3
    assert status("new.npy", "--fail-above=0.15", "--strict") == 0
    assert status("tiny.npy", "--fail-above=0.05") == 1
    assert status("drifting.npy", "--fail-above=0.05", "--strict") == 3
    doubted = compare("old.npy", "drifting.npy", "--fail-above=0.05")
    assert (doubted.status, "on an unreliable answer" in doubted.said) == (0, True)


def test_apply_is_strict_only_if_asked(apply):
    np.save("fine.npy", OLD)
    np.save("drifting.npy", OLD - np.arange(500) / 50)
    assert apply("fine.npy", "--strict").status == apply("drifting.npy").status == 0
    assert apply("drifting.npy", "--strict").status == 3


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["old.npy"], "give a second file"),
        (["old.npy", "new.npy", "new.npy"], "pattern in quotes"),
        (["old.npy", "absent.npy"], "no such file"),
        (["old.npy", "new.npy", "--fail-above=nan"], "5% is 0.05"),
        (["old.npy", "new.npy", "--plot=new.npy"], "would overwrite"),
    ],
)
def test_bad_input(compare, arguments, cause):
    done = compare(*arguments)
    assert (done.status, cause in done.said) == (2, True)


def test_a_rule_that_fails_is_no_pass(compare):
    Path("mine.py").write_text("from bench_core import rule\n@rule\ndef bad(y):\n    return -1\n")
    done = compare("old.npy", "new.npy", "--rule=mine.py", "--fail-above=0.5")
    assert (done.status, done.records, "bad failed" in done.said) == (1, [], True)


def test_the_tutorial_finds_the_difference_that_theory_gives(compare, root, monkeypatch):
    pytest.importorskip("simpy")
    figures = []
    monkeypatch.setattr(Figure, "savefig", lambda figure, *_, **__: figures.append(figure))
    runpy.run_path(str(root / "examples/simpy_compare/clinic.py"), run_name="__main__")
    [record] = compare("clinic.csv", "--by=option", "--paired", "--plot=options.png").records
    low, high = record["interval"]
    assert low < 160 / 9 - 40 < high < 0  # the waits in M/M/2 and in M/M/1, at load 0.8
    assert figures[0].axes[-1].lines[1].get_ydata().tolist() == pytest.approx([low, high])
