"""What it costs to call a rule in R that does nothing.

Run `python benchmarks/r_rules.py`. It exits with status 1 if a call at n = 10,000 takes over 1 ms.
"""

import shutil
import sys
import tempfile
from pathlib import Path
from statistics import median
from time import perf_counter

import numpy as np

from bench_core.loading.plugin_files import load_file
from bench_core.loading.registry import Registry

RULES = """
count <- function(y) 0
fields <- function(y, a = 1, b = "x") list(deleted = 0, verdict = "ok", interval = c(0, 1))
"""
CALLS = 1000


def main():
    if not shutil.which("Rscript"):
        print("R is not installed: nothing to measure.")
        return 0
    missed = False
    registry, rng = Registry(), np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "idle.R")).write_text(RULES)
        began = perf_counter()
        load_file(path, registry)
        print(f"reading the file: {perf_counter() - began:.2f} s")
    began = perf_counter()
    registry.rule("count").target(np.zeros(1), rng)
    print(f"starting R in a worker: {perf_counter() - began:.2f} s")
    for name, params in (("count", {}), ("fields", {"a": 2, "b": "z"})):
        for n in (100, 10_000, 100_000):
            y, function, times = rng.normal(size=n), registry.rule(name).target, []
            for _ in range(CALLS):
                began = perf_counter()
                function(y, rng, **params)
                times.append(1000 * (perf_counter() - began))
            print(f"{name:7} n = {n:7,}: median {median(times):.2f} ms, mean {np.mean(times):.2f}")
            missed |= n == 10_000 and median(times) > 1
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
