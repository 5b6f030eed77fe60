"""A real Dask scheduler and two workers, on loopback."""

import shutil
import socket
import sys
import threading
import time
import warnings

import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster

import bench_core
from bench_core.loading.fingerprints import numerical_versions
from bench_core.planning.plan import make_plan
from bench_core.studies.study import carry_out
from bench_core.workers.cluster import _Task
from bench_core.workers.sandbox import Setup

RULES = """
    import os, time
    from bench_core import rule
    from helper import share

    @rule
    def slow(y):
        time.sleep(0.001)
        return share(y)

    @rule
    def fatal(y):
        return os._exit(1) if y[-1] > 3.2 else 0
"""
SPEC = """
    replications: 2000
    plugins: [rules.py]
    rules: [slow, fatal]
    testbeds: [ar1: {n: 50}, ar1: {n: 900, alpha: 0, half_width: 0.1, replications: 30}]
"""


def test_a_cluster_gives_the_local_numbers_and_survives_a_lost_worker(
    write, run, numbers, tmp_path
):
    write("study/helper.py", "def share(y): return int(y[:9].argmax())")
    write("study/rules.py", RULES)
    spec = write("study/s.yaml", SPEC)
    local, plan = run(spec, workers=2), make_plan(spec)
    shutil.rmtree(spec.parent)  # so that the workers can have the files only by being sent them

    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        victim = psutil.Process(next(iter(cluster.workers.values())).pid)
        killed = threading.Event()

        def progress(stage, done, total):
            if stage == "Replications" and done and not killed.is_set():
                assert done < total
                victim.kill()
                killed.set()

        done = carry_out(
            plan,
            tmp_path / "out",
            workers=None,
            scheduler=cluster.scheduler_address,
            fresh=False,
            report=False,
            progress=progress,
        )
        assert killed.is_set()
        client.wait_for_workers(2)
        time.sleep(0.2)
        left = [
            c.cmdline() for w in cluster.workers.values() for c in psutil.Process(w.pid).children()
        ]
        assert not left
    pd.testing.assert_frame_equal(numbers(done.results), numbers(local), check_exact=True)
    assert "crash" in set(local.failures["failure"])
    pd.testing.assert_frame_equal(done.results.failures, local.failures)


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr("bench_core.workers.cluster.CONNECT", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(bench_core.BadInput, match="no Dask scheduler answers"):
            bench_core.run("fluid", tmp_path / "out", scheduler=address)
    assert not (tmp_path / "out").exists()


def test_a_scheduler_without_workers_is_pointed_out(monkeypatch, tmp_path):
    monkeypatch.setattr("bench_core.workers.cluster.EMPTY", 0.2)
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=0, **options) as cluster,
        warnings.catch_warnings(action="error", category=UserWarning),
        pytest.raises(UserWarning, match="has no workers"),
    ):
        bench_core.run("fluid", tmp_path / "out", scheduler=cluster.scheduler_address)


def test_a_cluster_with_another_python_is_refused():
    task = _Task("run", Setup({}, 1), numerical_versions() | {"python": "3.99"}, print, ())
    assert numerical_versions()["python"] == "{}.{}".format(*sys.version_info)
    with pytest.raises(bench_core.BadInput, match=r"3\.99"):
        task()
