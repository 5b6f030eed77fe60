"""What must hold for each built-in process, at its defaults and at other parameters."""

import pickle

import numpy as np
import pytest

from bench_core import Truth
from bench_core.loading.parameters import parameters, resolve
from bench_core.loading.registry import Registry

TESTBEDS = Registry.installed().testbeds
CROSSING = [
    {"arrival_rate": 0.5, "stations": ["A", "B", "C"], "means": [0.5, 0.6, 1.0]},
    {"arrival_rate": 0.25, "stations": ["B", "A", "A"], "means": [0.6, 0.5, 0.5]},
]
OTHER_PARAMETERS = {
    "added_bias": [
        {"shape": shape, "size": -3, "length": 80, "alpha": -0.5}
        for shape in ("shift", "linear", "oscillation", "spike")
    ],
    "ar1": [{"alpha": -0.7, "bias": 3}],
    "artop": [{"alpha": 0.6, "shape": 6, "initial_normal": -3}],
    "closed_network": [
        {"users": 9, "multiprogramming_level": 2, "think_time": 30, "initial_jobs": 0},
        {"users": 6, "multiprogramming_level": 1, "think_time": 5, "cpu_visits": 1},
    ],
    "composed": [
        {"noise": "ringing", "marginal": "skewed", "shape": "stuck", "memory": 0.001},
        {"noise": "layered", "marginal": "heavy", "tail": 0.3, "shape": "wave", "spread": 4},
        {"noise": "sticky", "shape": "tiers", "spike_chance": 0.05, "horizon": 900},
    ],
    "ear1": [{"alpha": 0.4, "initial_value": 0}],
    "exceedance": [{"arrival_rate": 2, "service_rate": 5, "threshold": 0, "initial_wait": 3}],
    "gg1": [
        {"arrival_scv": 0, "service_scv": 0.25},
        {"arrival_scv": 4, "service_scv": 0, "arrival_rate": 0.5},
        {"arrival_scv": 0.7, "service_scv": 3, "arrival_rate": 1, "service_rate": 2},
    ],
    "inventory": [
        {"reorder_point": -2, "order_up_to": 6, "mean_demand": 1.5, "initial_stock": -20},
        {"reorder_point": 30, "order_up_to": 30, "shortage_cost": 9, "initial_stock": 0},
    ],
    "ising": [{"size": 5, "temperature": 2.269, "start": "cold"}, {"size": 2, "temperature": 4}],
    "langevin": [
        {"measure": "energy", "step": 0.3, "initial_position": -2},
        {"well": "double", "barrier": 1, "tilt": 0.7, "step": 0.2, "initial_position": -100},
        {"well": "double", "measure": "energy", "initial_position": 0},
    ],
    "long_memory": [{"hurst": 0.3, "bias": -2, "decay_time": 20}],
    "lu_kumar": [{"means": [0.3, 0.6, 0.3, 0.1], "observed_class": 2, "step": 0.5}],
    "metropolis": [
        {"dimensions": 4, "correlation": 0.5, "initial_position": -5},
        {"target": "gumbel", "dimensions": 1, "step": 2, "initial_position": -500},
        {"target": "funnel", "dimensions": 3, "initial_position": 2},
    ],
    "mg1": [
        {"service": "pareto", "service_scv": 1.5, "arrival_rate": 1, "service_rate": 2},
        {"service": "hyperexponential", "service_scv": 4, "arrival_rate": 0.8},
        {"service": "exponential", "discipline": "lcfs", "arrival_rate": 1, "service_rate": 1.25},
        {"service_scv": 0.5, "discipline": "lcfs", "arrival_rate": 0.8, "initial_customers": 50},
    ],
    "mm1": [
        {"arrival_rate": 1, "service_rate": 3, "initial_customers": 0},
        {"initial_wait": 30},
        {"measure": "number"},
        {"measure": "number", "arrival_rate": 0.1, "service_rate": 0.25, "initial_customers": 0},
    ],
    "mmc": [{"servers": 11, "arrival_rate": 4, "service_rate": 0.5, "initial_customers": 40}],
    "network": [
        {"routes": CROSSING},
        {"routes": CROSSING, "observed_class": 5, "step": 3},
        {"routes": CROSSING, "threshold": 3.5},
        {"routes": CROSSING, "threshold": 0, "observed_class": 2},
        {"routes": CROSSING, "priority": [6, 2]},
    ],
    "periodic": [
        {"arrival_rate": 6, "mean_stay": 1.5, "amplitude": 1, "period": 5, "initial_customers": 40}
    ],
    "polling": [
        {"patient": True},
        {"arrival_rate": 0.3, "service_rate": 1.7, "initial_customers": 0},
        {"arrival_rate": 0.3, "service_rate": 1.7, "initial_customers": 0, "patient": True},
    ],
    "reentrant_line": [{"discipline": "fcfs"}, {"discipline": "first_buffer_first", "stations": 3}],
    "rybko_stolyar": [{"means": [0.2, 0.3, 0.1, 0.4], "threshold": 4}],
    "stochastic_approximation": [
        {"step": 0.1, "initial_error": -2},
        {"loss": "huber", "step": 0.05},
        {"loss": "cauchy", "step": 0.2},
    ],
    "tandem": [{"stations": 3, "arrival_rate": 1, "service_rate": 2, "initial_customers": 50}],
    "time_sharing": [
        {"terminals": 5, "think_time": 2, "quantum": 1, "swap_time": 0.2, "initial_jobs": 0},
        {"terminals": 1},
    ],
}
STARTING_EMPTY = {"mg1", "mmc", "periodic", "tandem"}
CASES = [(name, given) for name, others in OTHER_PARAMETERS.items() for given in [{}, *others]]
SPECIAL_LAWS = [
    ("gg1", {"arrival_scv": 0, "service_scv": 1}),
    ("mmc", {"servers": 2, "arrival_rate": 1}),  # a wait and a service have the same rate
    ("mg1", {"service": "pareto", "service_scv": 1.1, "arrival_rate": 0.5}),
    ("langevin", {"well": "double", "barrier": 1, "tilt": 0.7, "measure": "energy"}),
]
# A sample variance has no usable standard error where the fourth moment is huge or infinite.
HEAVY_TAILED = [("artop", {}), ("mg1", {}), ("mg1", OTHER_PARAMETERS["mg1"][0])]


def build(name, given):
    return TESTBEDS[name].target(**resolve(TESTBEDS[name], given))


def draw(process, runs, n, seed=1):
    out = np.full((runs, n), np.nan)
    process.simulate(out, np.random.default_rng(seed))
    return out


def truth_of(process):
    truth = process.truth()
    if truth is None:
        return process.estimate_truth(np.random.default_rng(2), 300_000)
    return truth if isinstance(truth, Truth) else Truth(truth)


def offering(method):
    return [case for case in CASES if getattr(build(*case), method, lambda n: None)(5) is not None]


def test_no_built_in_process_is_left_out():
    simulated = {
        name
        for name, testbed in TESTBEDS.items()
        if testbed.target.__module__.startswith("bench_testbeds.")
        and hasattr(testbed.target, "simulate")
    }
    assert simulated == set(OTHER_PARAMETERS)


@pytest.mark.parametrize(("name", "given"), CASES, ids=str)
def test_long_runs_agree_with_the_truth(name, given):
    process = build(name, given)
    means = draw(process, 60, 9000)[:, 3000:].mean(axis=1)
    truth = truth_of(process)
    assert abs(means.mean() - truth.value) < 4 * np.hypot(means.std(ddof=1) / 60**0.5, truth.se)


@pytest.mark.parametrize(("name", "given"), [*CASES, *SPECIAL_LAWS], ids=str)
def test_long_runs_agree_with_the_steady_law(name, given):
    def agrees(values, exact):
        by_run = values.mean(axis=1)  # of 250 comparisons, each may be 4.5 standard errors off
        return abs(by_run.mean() - exact) <= 4.5 * by_run.std(ddof=1) / 60**0.5 + 1e-12

    process = build(name, given)
    variance = getattr(process, "variance", lambda: None)()
    if variance is None:
        return
    y = draw(process, 60, 4000 if name == "ising" else 18_000, seed=3)[:, 3000:]
    if (name, given) not in HEAVY_TAILED:
        assert agrees((y - truth_of(process).value) ** 2, variance)
    if not hasattr(process, "cdf") or process.cdf(0) is None:
        return
    for p in 0.1, 0.5, 0.9, 0.99:
        x = process.quantile(p)
        assert process.cdf(x - 1e-7) < p <= process.cdf(x) + 1e-12
        assert agrees(y <= x, process.cdf(x))


@pytest.mark.parametrize("name", OTHER_PARAMETERS)
def test_the_defaults_have_a_transient(name):
    process = build(name, {})
    means = draw(process, 300, 500).mean(axis=1)
    truth = truth_of(process)
    sign = -1 if name in STARTING_EMPTY else 1
    assert sign * (means.mean() - truth.value) > 4 * np.hypot(means.std() / 300**0.5, truth.se)


@pytest.mark.parametrize(("name", "given"), CASES, ids=str)
def test_a_seed_fixes_every_value_even_of_the_shortest_run(name, given):
    process = build(name, given)
    copy = pickle.loads(pickle.dumps(process))
    for n in 1, 50:
        assert np.isfinite(draw(process, 3, n)).all()
        assert np.array_equal(draw(process, 3, n), draw(copy, 3, n))


@pytest.mark.parametrize(("name", "given"), offering("mean_path"), ids=str)
def test_mean_paths_agree_with_simulation(name, given):
    process = build(name, given)
    at = [0, 1, 2, 5, 20, 79, 80, 399]
    y = draw(process, 4000, 400)[:, at]
    error = np.abs(y.mean(axis=0) - process.mean_path(400)[at])
    assert (error <= 4 * y.std(axis=0) / 4000**0.5).all()


@pytest.mark.parametrize(("name", "given"), offering("mse_curve"), ids=str)
def test_mse_curves_agree_with_simulation(name, given):
    process = build(name, given)
    y = draw(process, 4000, 400) - truth_of(process).value
    bias, variance = process.mse_curve(400)
    for k in 0, 1, 30, 200, 398, 399:
        errors = y[:, k:].mean(axis=1)
        for sample, exact in (errors, bias[k]), ((errors - bias[k]) ** 2, variance[k]):
            assert abs(sample.mean() - exact) < 4 * sample.std() / 4000**0.5


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("mm1", {"arrival_rate": 1}, "unstable: arrival_rate"),
        ("mm1", {"initial_wait": 1, "initial_customers": 1}, "give one"),
        ("mm1", {"initial_wait": 1, "measure": "number"}, "give initial_customers"),
        ("exceedance", {"service_rate": 0.5}, "unstable"),
        ("gg1", {"arrival_rate": 2}, "unstable"),
        ("gg1", {"service_scv": 1e-9}, "use 0"),
        ("polling", {"arrival_rate": 1}, "service_rate must be above 2"),
        ("inventory", {"reorder_point": 58}, "must not be above order_up_to"),
        ("time_sharing", {"initial_jobs": 36}, "must not be above terminals"),
        ("closed_network", {"initial_jobs": 26}, "must not be above users"),
        ("lu_kumar", {"means": [0.6, 0.1, 0.1, 0.4]}, "station A has load 1"),
        ("lu_kumar", {"means": [0.1, 0.6, 0.1, 0.6]}, "loads sum to 1.2"),
        ("rybko_stolyar", {"means": [0.1, 0.5, 0.1, 0.5]}, "loads sum to 1"),
        ("lu_kumar", {"observed_class": 5}, "choose 1 to 4"),
        ("network", {"priority": [4]}, "choose from 1 to 3"),
        ("network", {"priority": [1, 1]}, "twice"),
        ("network", {"routes": [{"stations": [1, 2], "means": [0.1]}]}, "one mean for each visit"),
        ("mmc", {"servers": 3}, r"below servers times service_rate \(3\)"),
        ("tandem", {"arrival_rate": 1}, "unstable: arrival_rate"),
        ("mg1", {"service_rate": 0.8}, "unstable: arrival_rate"),
        ("mg1", {"service": "exponential", "service_scv": 2}, "leave out service_scv"),
        ("mg1", {"service": "pareto", "service_scv": 1}, "service_scv above 1"),
        ("mg1", {"service": "hyperexponential", "service_scv": 0.5}, "service_scv above 1"),
        ("periodic", {"arrival_rate": 1001}, "shorter unit of time"),
        ("artop", {"shape": 2}, "must be above 2"),
        ("metropolis", {"target": "gumbel", "correlation": 0.5}, "choose normal"),
        ("metropolis", {"target": "funnel", "dimensions": 1}, "2 or more"),
        ("langevin", {"barrier": 3}, "give well: double"),
        ("langevin", {"tilt": 1}, "give well: double"),
    ],
)
def test_impossible_parameters_are_refused_with_the_reason(name, given, message):
    with pytest.raises(ValueError, match=message):
        build(name, given)


def test_the_catalogue_names_every_testbed_and_parameter(root):
    pages = "reference/testbeds.md", "reference/composed.md", "how-to/recorded-runs.md"
    text = "".join((root / "docs" / page).read_text(encoding="utf-8") for page in pages)
    names = {name for testbed in TESTBEDS.values() for name in (testbed.name, *parameters(testbed))}
    assert len(names) > 50
    assert [name for name in names if f"`{name}`" not in text] == []
