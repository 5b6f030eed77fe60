"""What it costs to call a rule in R that does nothing.

Run `python benchmarks/r_rules.py`. It writes its figures into docs/results/performance.md.
"""

import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np
from pages import publish_speeds

from bench_core.loading.plugin_files import load_file
from bench_core.loading.registry import Registry

RULES = """
count <- function(y) 0
fields <- function(y, a = 1, b = "x") list(deleted = 0, verdict = "ok", interval = c(0, 1))
"""
CALLS = 1000


def r_calls():
    registry, rng = Registry(), np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "idle.R")).write_text(RULES)
        load_file(path, registry)
    calls = {
        "A rule in R that does nothing": ("count", {}),
        "One with two parameters that returns a list": ("fields", {"a": 2, "b": "z"}),
    }
    for what, (name, params) in calls.items():
        y, function, times = rng.normal(size=10_000), registry.rule(name).target, []
        for _ in range(CALLS):
            began = perf_counter()
            function(y, rng, **params)
            times.append(1000 * (perf_counter() - began))
        yield f"{what} takes {median(times):.2f} ms a call.", "1 ms", median(times) <= 1


if __name__ == "__main__":
    if not shutil.which("Rscript"):
        sys.exit("R is not installed, so there is nothing to measure.")
    sys.exit(publish_speeds([r_calls], []))
