"""How fast the rules are, what their short cuts cost, and how often their tests err.

Run `python benchmarks/rules.py`, or name some of its parts. It writes their figures into
docs/results/performance.md. Every speed is a ratio of processor times taken in turns in this run,
each side keeping its best. Compilation is not timed. `python benchmarks/rules.py false-alarms`
writes the rates in docs/reference/rules.md instead.
"""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from pages import Measured, markdown, publish_speeds, rewrite

from bench_core import Array, apply
from bench_core.loading.registry import Registry
from bench_testbeds.ar1 import AR1
from bench_testbeds.single_server import MM1

N = 10_000
INSTALLED = Registry.installed().rules
RULES = {name: rule.target for name, rule in INSTALLED.items()}
UNTIMED = ("none", "fixed", "half", "mser")
PROCESSES = {
    "AR(1)": AR1(alpha=0.9, bias=10),
    "M/M/1": MM1(arrival_rate=0.8, service_rate=1, initial_customers=100),
}


def draws(testbed: Any, count: int, n: int) -> Iterator[Array]:
    rng = np.random.default_rng(1)
    for _ in range(count):
        out = np.empty((1, n))
        testbed.simulate(out, rng)
        out.flags.writeable = False
        yield out[0]


def time_ratio(
    slow: Callable[[Array], object], fast: Callable[[Array], object], runs: list[Array], turns: int
) -> float:
    def seconds(function: Callable[[Array], object], repeats: int) -> float:
        begun = time.process_time()
        for y in runs * repeats:
            function(y)
        return (time.process_time() - begun) / repeats

    slow(runs[0][:2000]), fast(runs[0][:2000])
    times = np.array([(seconds(slow, 1), seconds(fast, 5)) for _ in range(turns)]).min(axis=0)
    return float(times[0] / times[1])


def against_other_packages() -> Iterator[Measured]:
    from kim_convergence import mser_m
    from pymbar.timeseries import detect_equilibration
    from red import detect_equilibration_window

    for name, rival, theirs, n, count, turns, target in [
        ("mser", "kim-convergence", partial(mser_m, batch_size=1), N, 10, 15, 10),
        ("mser", "kim-convergence", partial(mser_m, batch_size=1), 1_000_000, 1, 7, 10),
        ("chodera", "pymbar", detect_equilibration, N, 1, 2, 200),
        ("red", "red-molsim", detect_equilibration_window, N, 1, 2, 200),
    ]:
        ratio = time_ratio(
            theirs, on_one_series(name), list(draws(PROCESSES["AR(1)"], count, n)), turns
        )
        length = "" if n == N else f" at n = {n:,}"
        text = f"`{name}` is {ratio:,.0f} times as fast as {rival}'s{length}."
        yield text, f"at least {target}", ratio >= target

    runs = list(draws(PROCESSES["AR(1)"], 10, N))
    ratio = 1 / time_ratio(partial(mser_m, batch_size=1), lambda y: apply(y, "mser"), runs, 25)
    text = f"With its interval, `mser` takes {ratio:.2f} times as long as kim-convergence's cut."
    yield text, "at most 1", ratio <= 1


def on_one_series(name: str) -> Callable[[Array], object]:
    """The rule as a function of one series, which is cut in four if it needs several runs."""
    offers = {"precision": None, "half_width": None, "statistic": "mean"}
    asked = {need: offers[need] for need in INSTALLED[name].needs if need in offers}
    function = partial(RULES[name], **asked) if asked else RULES[name]
    if name == "adlakha_fishman":  # a tolerance that is never met: its slowest case
        services, gaps = np.random.default_rng(1).exponential([[0.8], [1]], (2, N))
        return lambda y: function(y, services[: len(y)], gaps[: len(y)], 0.8, tolerance=1e-12)
    if INSTALLED[name].takes != "run":
        return lambda y: function(y.reshape(4 if name == "fishman" else 1, -1))
    return function


def against_mser() -> Iterator[Measured]:
    samples = [list(draws(testbed, 20, N)) for testbed in PROCESSES.values()]
    ratios = {}
    for name, function in RULES.items():
        if function.__module__.startswith("bench_rules.") and name not in UNTIMED:
            own, mser = on_one_series(name), on_one_series("mser")
            ratios[name] = max(time_ratio(own, mser, runs, 3) for runs in samples)
    slowest = max(ratios, key=ratios.get)
    text = (
        f"`auto` takes {ratios['auto']:.0f} times as long as `mser`. The slowest rule, "
        f"`{slowest}`, takes {ratios[slowest]:.0f} times as long."
    )
    yield text, "", True
    ratio = ratios["auto2"] / ratios["auto"]
    yield f"`auto2` takes {ratio:.1f} times as long as `auto`.", "at most 10", ratio <= 10


def lost_to_thinning() -> Iterator[Measured]:
    losses = []
    for name, process, n, count in [
        ("chodera", "AR(1)", 1000, 20_000),
        ("chodera", "AR(1)", N, 1000),
        ("chodera", "M/M/1", N, 1200),
        ("red", "AR(1)", N, 200),
        ("red", "M/M/1", 100_000, 500),  # it thins nothing in a run below 16,257
    ]:
        testbed, rule = PROCESSES[process], RULES[name]
        estimates = [
            [y[rule(y, exhaustive=exhaustive).deleted :].mean() for exhaustive in (False, True)]
            for y in draws(testbed, count, n)
        ]
        thinned, exact = np.square(np.array(estimates).T - testbed.truth())
        ratio = thinned.mean() / exact.mean()
        error = (thinned - ratio * exact).std(ddof=1) / exact.mean() / count**0.5
        losses.append((ratio - 1, error))
    worst, error = np.max(losses, axis=0)
    text = (
        f"`chodera` and `red` thin their searches. In {len(losses)} cases that adds at most "
        f"{worst:.1%} to the mse, with standard errors of up to {error:.1%}."
    )
    yield text, "under 1%", worst < 0.01


def false_alarms(replications: int = 4000, run_in: int = 2000) -> None:
    """The share of stationary runs that each test rejects whole."""

    def deletes(name: str, **params: object) -> Callable[[Array], bool]:
        return lambda y: RULES[name](y, **params).deleted > 0

    tests = {
        "`schruben`": (0.05, deletes("schruben")),
        "`schruben`, `halves: true`": (0.05, deletes("schruben", halves=True)),
        "`schruben_optimal`": (0.05, deletes("schruben_optimal")),
        "`heidelberger_welch`": (0.05, deletes("heidelberger_welch")),
        "`geweke`": (0.05, deletes("geweke")),
        "`goldsman`": (0.05, deletes("goldsman")),
        "`vassilacopoulos`": (0.05, deletes("vassilacopoulos")),
        "`yucesan`": (0.05, deletes("yucesan")),
        "`kelton`, last half": (0.5, lambda y: RULES["kelton"](y[None]).verdict == "too_short"),
        "`robinson`": ("none", lambda y: RULES["robinson"](y[None]).deleted > 0),
        "`split_rhat`": ("none", lambda y: RULES["split_rhat"](y[None]).deleted > 0),
    }
    processes = {
        "Independent normal": AR1(alpha=0, bias=0),
        "AR(1), 0.9": AR1(alpha=0.9, bias=0),
        "M/M/1, load 0.8": MM1(arrival_rate=0.8, service_rate=1, initial_customers=0),
    }
    rates: dict[str, list[str]] = {}
    for testbed in processes.values():
        alarms: dict[str, list[list[bool]]] = {name: [] for name in tests}
        for y in draws(testbed, replications, run_in + N):
            for name, (_, rejects) in tests.items():
                alarms[name].append([rejects(y[-n:]) for n in (1000, N)])
        for name, rows in alarms.items():
            rates.setdefault(name, []).append(" / ".join(f"{r:.3f}" for r in np.mean(rows, axis=0)))
    rows = [[name, level, *rates[name]] for name, (level, _) in tests.items()]
    table = markdown(pd.DataFrame(rows, columns=["Test", "Level", *processes]))
    rewrite("docs/reference/rules.md", {"false-alarms": table})


if __name__ == "__main__":
    if sys.argv[1:] == ["false-alarms"]:
        false_alarms()
    else:
        parts = against_other_packages, against_mser, lost_to_thinning
        sys.exit(publish_speeds(parts, sys.argv[1:]))
