"""What the host costs: a whole job against its bare draws, workers, memory, start-up, the report.

Run `python benchmarks/host.py`, or name some of its parts. It writes their figures into
docs/results/performance.md. The two sides of a ratio take turns in this run, and the median of the
turns counts. Jobs run with isolation and storage on, as they always do.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np
import psutil
import yaml
from pages import ROOT, publish_speeds

import bench_core
from bench_testbeds.ar1 import AR1

N = 10_000
JOB = {"rules": ["mser", "mser_llm", "mser_llm2"], "testbeds": [{"ar1": {"n": N}}]}
TOUR = ROOT / "spec.yaml"
WAITS = ROOT / "examples" / "waits.csv"
BENCH = [sys.executable, "-m", "bench_core"]


def seconds(function, *arguments, **options):
    began = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - began


def job(replications, workers):
    return seconds(bench_core.run, JOB, replications=replications, workers=workers)


def command(*arguments):
    """Seconds, and the peak of the memory of all its processes together, in MB."""
    began, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [*BENCH, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while process.poll() is None:
        try:
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(member.memory_info().rss for member in family))
        except psutil.NoSuchProcess:
            continue
        # Looking costs processor time, so look less often as a command proves long.
        time.sleep(min(0.5, 0.02 + (time.perf_counter() - began) / 200))
    assert process.returncode == 0
    return time.perf_counter() - began, peak / 1e6


def study(spec, *options):
    with tempfile.TemporaryDirectory() as folder:
        if isinstance(spec, dict):
            Path(folder, "spec.yaml").write_text(yaml.safe_dump(spec))
            spec = Path(folder, "spec.yaml")
        return command("run", spec, "--out", Path(folder, "out"), *options)


def only_draws(replications):
    """The testbed's own sampler, on chunks of the size that the host uses."""
    out, rng = np.empty((13, N)), np.random.Generator(np.random.SFC64(1))
    for _ in range(replications // len(out)):
        AR1().simulate(out, rng)


def draws():
    count = 26_000

    def turn(interval):
        spec = JOB | {"interval": interval}
        return seconds(bench_core.run, spec, replications=count, workers=1) - job(2, 1)

    only_draws(13), job(2, 1)
    turns = [(turn("robust"), seconds(only_draws, count), turn("batch_means")) for _ in range(7)]
    whole, bare, plain = np.transpose(turns)
    ratios = whole / bare
    yield f"On one worker it takes {np.median(ratios):.1f} times as long as its sampler.", "", True
    added = np.median(whole / plain)
    text = f"With the default interval it takes {added:.2f} times as long as with `batch_means`."
    yield text, 1.15, added <= 1.15


def workers():
    count = 100_000
    start, one, two = np.transpose([(job(2, 1), job(count, 1), job(count, 2)) for _ in range(3)])
    ratio = np.median((one - start) / (two - start))
    yield f"Two workers are {ratio:.2f} times as fast as one.", 1.7, ratio >= 1.7


def start_up():
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(file := Path(folder, "run.csv"), np.random.default_rng(0).random(1000))
        (spec := Path(folder, "spec.yaml")).write_text(yaml.safe_dump(JOB | {"replications": 100}))
        commands = [
            [sys.executable, "-c", "import numba, pandas"],
            [*BENCH, "apply", file],
            [*BENCH, "run", spec, "--fresh", "--no-report", "--out", Path(folder, "out")],
        ]
        options = {"check": True, "capture_output": True}
        turns = [[seconds(subprocess.run, c, **options) for c in commands] for _ in range(9)]
    bare, *others = np.transpose(turns)
    names = {"`bench apply` on a small file": 1.7, "A small study with no report": 2.2}
    for (name, target), took in zip(names.items(), others, strict=True):
        ratio = np.median(took / bare)
        text = (
            f"{name} takes {np.median(took):.1f} s, which is {ratio:.2f} times as long as "
            "importing numba and pandas."
        )
        yield text, target, ratio <= target


def first_and_later(measure):
    """Seconds with an empty cache of compiled code, and then with that cache."""
    with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
        return measure(), measure()


def first_runs():
    commands = {
        "`bench run spec.yaml`": (lambda: study(TOUR)[0], 2.5),
        "`bench apply examples/waits.csv`": (lambda: command("apply", WAITS)[0], 4),
    }
    for name, (measure, target) in commands.items():
        first, later = np.transpose([first_and_later(measure) for _ in range(3)])
        ratio = np.median(first / later)
        text = f"A first {name} takes {ratio:.1f} times as long as a later one."
        yield text, target, ratio <= target


def tour():
    later, quick = (min(study(spec)[0] for _ in range(2)) for spec in (TOUR, "quick"))
    text = f"With their reports, `spec.yaml` takes {later:.0f} s and `quick` takes {quick:.0f} s."
    yield text, "30 s, and about the same", later <= 30 and quick <= 1.25 * later


def suites():
    """Each finds its own truths and k*. The results stay, for `leaderboard.py --from`."""
    took = {}
    for name, most in {"standard": None, "broad": None, "statistics": 1, "sequential": 2}.items():
        options = "--fresh", "--no-report", "--out", ROOT / "results" / name
        took[name], peak = command("run", name, *options)
        target = f"{most} times `standard`" if most else ""
        is_met = not most or took[name] <= most * took["standard"]
        yield f"`{name}` takes {took[name]:.0f} s and {peak:.0f} MB.", target, is_met


def entering():
    standard, broad = (study(name, "--rule", "mser5")[0] for name in ("standard", "broad"))
    text = (
        f"Entering `mser5` alone, with a report, takes {standard:.0f} s on `standard` and "
        f"{broad:.0f} s on `broad`."
    )
    yield text, "no longer on `broad`", broad <= standard


def growth():
    spec = {"rules": ["mser", "mser_llm"], "testbeds": [{"ar1": {"n": 100}}]}
    (short, small), (long, large) = (study(spec, "--replications", r) for r in (100_000, 1_000_000))
    text = (
        f"A million replications take {long / short:.1f} times as long as 100,000, and "
        f"{large / small:.2f} times the memory."
    )
    yield text, "10 and 2", long <= 10 * short and large <= 2 * small


def report():
    spec = {
        "replications": 1000,
        "rules": [{"mser": {"batch": list(range(1, 24))}}, "welch", "mser_llm"],
        "testbeds": [{"ar1": {"n": 2000, "alpha": [0, 0.5, 0.9, 0.99], "bias": list(range(25))}}],
    }
    with tempfile.TemporaryDirectory() as folder:
        bench_core.run(spec, folder, report=False)
        took, _ = command("report", folder)
        size = Path(folder, "report.html").stat().st_size / 1e6
    text = f"A report of 25 rules on 100 scenarios takes {took:.0f} s, and has {size:.1f} MB."
    yield text, "30 s, 15 MB", took <= 30 and size < 15


if __name__ == "__main__":
    parts = start_up, first_runs, tour, draws, workers, growth, report, suites, entering
    sys.exit(publish_speeds(parts, sys.argv[1:]))
