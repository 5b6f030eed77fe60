"""What a percentile costs, as ratios of processor time, for docs/results/performance.md.

Usage: python benchmarks/percentile_speed.py

The two sides of a ratio take turns, and the median of the turns counts.
"""

import contextlib
import multiprocessing
import resource
import subprocess
import sys
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np
import psutil
import yaml
from pages import publish_speeds
from scipy.signal import lfilter

import bench_core

QUEUE = {"n": 5000, "arrival_rate": 0.8, "initial_customers": 100}
CHEAP = ["fixed", "mser", "mser5"]
USUAL = [*CHEAP, "auto", "auto_ranks", "welch", "schruben"]
POINTS, TURNS = 10**7, 3


def worker_seconds(command):
    """The processor time of the busiest worker. A parent is not told of it, so it is polled."""
    host, busiest = psutil.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), 0
    while host.poll() is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            for child in host.children(recursive=True):
                times = child.cpu_times()
                busiest = max(busiest, times.user + times.system)
        time.sleep(0.05)
    if host.returncode:
        sys.exit(f"this failed: {' '.join(map(str, command))}")
    return busiest


def study_seconds(rules, statistic, replications):
    """With a pilot of the default size."""
    spec = {"rules": rules, "testbeds": [{"mm1": QUEUE | {"statistic": statistic}}]}
    with TemporaryDirectory() as folder:
        file = Path(folder, "spec.yaml")
        file.write_text(yaml.safe_dump(spec | {"replications": replications}))
        options = ["--out", Path(folder, "out"), "--workers", "1", "--no-report"]
        return worker_seconds([sys.executable, "-m", "bench_core", "run", file, *options])


def study_ratio(rules, replications):
    for statistic in "p95", "mean":  # compiles
        study_seconds(rules, statistic, 2)
    return median(
        study_seconds(rules, "p95", replications) / study_seconds(rules, "mean", replications)
        for _ in range(TURNS)
    )


def seconds(function, *arguments, **options):
    start = time.process_time()
    function(*arguments, **options)
    return time.process_time() - start


def long_run():
    """`apply` over `numpy.quantile`, and the peak memory of this process in MB."""
    y = lfilter([1], [1, -0.9], np.random.default_rng(0).standard_normal(POINTS))
    y[:1000] += 50
    bench_core.apply(y[:5000], statistic="p95")  # compiles
    ratio = median(
        seconds(bench_core.apply, y, statistic="p95") / seconds(np.quantile, y, 0.95)
        for _ in range(2 * TURNS + 1)
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return ratio, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def percentiles():
    with multiprocessing.Pool(1) as pool:  # so that the peak is its own
        ratio, megabytes = pool.apply(long_run)
    text = (
        f"On {POINTS:,} points, `apply` takes {ratio:.1f} times as long as `numpy.quantile`, in "
        f"{megabytes:.0f} MB."
    )
    yield text, "", True
    usual, cheap = study_ratio(USUAL, 4000), study_ratio(CHEAP, 20_000)
    text = (
        f"The worker of an M/M/1 study takes {usual:.1f} times as long as for the mean with "
        f"{len(USUAL)} usual rules, and {cheap:.1f} times with {len(CHEAP)} cheap ones."
    )
    yield text, "", True


if __name__ == "__main__":
    sys.exit(publish_speeds([percentiles], []))
