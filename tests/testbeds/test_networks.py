import numpy as np
import pytest

from bench_testbeds._long_run import long_run_mean
from bench_testbeds.networks import LuKumar, Network, ReentrantLine, Route, RybkoStolyar

FAST, SLOW = (0.1, 0.4, 0.1, 0.4), (0.1, 0.45, 0.1, 0.45)
FLUID_ERROR = 2e-3  # of the solver's small time steps


def draw(network, runs, n):
    out = np.empty((runs, n))
    network.simulate(out, np.random.default_rng(1))
    return out


def estimate(network, observations=1_000_000):
    return network.estimate_truth(np.random.default_rng(1), observations)


def lu_kumar_by_hand(means, priority=(2, 4)):
    return Network(routes=(Route(stations=tuple("ABBA"), means=means),), priority=priority)


def one_station(priority, **options):
    routes = (
        Route(arrival_rate=0.2, stations=("A",), means=(2.0,)),
        Route(arrival_rate=0.6, stations=("A",), means=(0.5,)),
    )
    return Network(routes=routes, priority=priority, **options)


# Draining times by summing the fluid's cycles; the rest from an independent simulator.
@pytest.mark.parametrize(
    ("preset", "means", "drain", "emptied", "emptied_se", "number", "number_se"),
    [
        (LuKumar, FAST, 4, 4.05, 0.02, 5.258, 0.007),
        (LuKumar, SLOW, 9, 8.97, 0.07, 11.85, 0.05),
        (RybkoStolyar, FAST, 2, 2.01, 0.01, 4.722, 0.004),
        (RybkoStolyar, SLOW, 4.5, 4.41, 0.04, 10.32, 0.02),
    ],
)
def test_known_draining_times_and_means(
    preset, means, drain, emptied, emptied_se, number, number_se
):
    network = preset(means=means, initial_customers=2000, threshold=0)
    assert network.drain_time() == pytest.approx(2000 * drain, rel=FLUID_ERROR)
    first_empty = draw(network, 40, round(4000 * drain)).argmin(axis=1) / 2000
    assert abs(first_empty.mean() - emptied) < 4 * np.hypot(first_empty.std() / 40**0.5, emptied_se)
    truth = estimate(preset(means=means))
    assert abs(truth.value - number) < 4 * np.hypot(truth.se, number_se)


def test_lu_kumar_agrees_with_ciw(benchmark_script):
    ciw = pytest.importorskip("ciw")
    pytest.importorskip("simpy")
    means = (0.2, 0.3, 0.15, 0.35)
    model = benchmark_script("testbeds")["ciw_lu_kumar"](means)
    ciw.seed(1)
    simulation = ciw.Simulation(model)
    simulation.simulate_until_max_time(6000)
    visits = [
        sorted((r for r in c.data_records if r.record_type == "service"), key=lambda r: r.exit_date)
        for c in simulation.nodes[-1].all_individuals
    ]
    # At arrival rate 1, the mean stay in a class is the mean number in it.
    stays = np.array([[r.exit_date - r.arrival_date for r in visit] for visit in visits])
    batches = np.array([batch.mean(axis=0) for batch in np.array_split(stays, 31)[1:]])
    for k, theirs in enumerate(batches.T, start=1):
        ours = estimate(LuKumar(means=means, observed_class=k), 200_000)
        assert abs(ours.value - theirs.mean()) < 4 * np.hypot(ours.se, theirs.std(ddof=1) / 30**0.5)


@pytest.mark.parametrize(
    ("priority", "stay"),
    [
        ((), 0.5 + 0.95 / 0.3),  # Pollaczek-Khinchine, with mean residual work 0.95
        ((2,), 0.5 / 0.7),  # M/M/1 on its own
        ((1,), 0.5 / 0.6 + 0.95 / (0.6 * 0.3)),  # the lower class under preemptive resume
    ],
)
def test_one_station_agrees_with_queueing_theory(priority, stay):
    network = one_station(priority, observed_class=2)
    truth = estimate(network)
    assert network.truth() is None
    assert abs(truth.value - 0.6 * stay) < 4 * truth.se
    assert network.drain_time() == pytest.approx(100 * 2 / 0.3, rel=FLUID_ERROR)


def test_first_come_first_served_fluid_keeps_its_order():
    # The 200 units of initial work go first, while the second class piles up behind them.
    path = one_station((), observed_class=2).fluid_path(300)
    assert path[:200] == pytest.approx(0.6 * (np.arange(200) + 0.5), abs=100 * FLUID_ERROR)
    assert path.argmax() in (199, 200)


def test_lu_kumar_fluid_grows_before_it_drains():
    path = LuKumar(initial_customers=600).fluid_path(2500)
    assert path.max() == pytest.approx(600 / (1 - 0.4), rel=FLUID_ERROR)
    assert path.argmax() == pytest.approx(600 * 0.4 / (1 - 0.4), abs=1)
    assert not path[2405:].any()


@pytest.mark.parametrize("discipline", ["last_buffer_first", "first_buffer_first", "fcfs"])
def test_a_large_load_follows_its_fluid_path(discipline):
    line = ReentrantLine(
        discipline=discipline, initial_customers=10_000, step=100, observed_class=2
    )
    areas = draw(line, 30, 300).sum(axis=1)
    assert abs(areas.mean() - line.fluid_path(300).sum()) < 4 * areas.std(ddof=1) / 30**0.5


def test_a_preset_is_the_network_written_out():
    assert np.array_equal(draw(LuKumar(), 2, 500), draw(lu_kumar_by_hand(FAST), 2, 500))


def test_a_queue_keeps_its_order_when_it_outgrows_its_storage():
    # Storage starts at 64 places and is kept between runs, so only separate calls see it grow.
    network = ReentrantLine(discipline="fcfs", initial_customers=63)
    rng, together = np.random.default_rng(1), draw(network, 20, 300)
    assert together[1:].max() > 64
    for expected in together:
        alone = np.empty((1, 300))
        network.simulate(alone, rng)
        assert np.array_equal(alone[0], expected)


def test_the_fluid_finds_the_edge_of_stability_below_load_one():
    assert lu_kumar_by_hand((0.1, 0.46, 0.1, 0.46)).drain_time() == pytest.approx(
        100 * 0.92 / 0.08, rel=FLUID_ERROR
    )
    with pytest.raises(ValueError, match="unstable although every station's load is below 1"):
        lu_kumar_by_hand((0.1, 0.52, 0.1, 0.52))
    assert lu_kumar_by_hand((0.1, 0.6, 0.1, 0.6), priority=(4, 3)).drain_time() > 0


def test_first_come_first_served_can_be_unstable_too():
    # After Bramson (1994): many quick visits, with a slow one early at B and last at A.
    stations, means = ("A", *"B" * 12, "A"), (0.001, 0.9, *[0.001] * 11, 0.9)
    with pytest.raises(ValueError, match="grows without bound"):
        Network(routes=(Route(stations=stations, means=means),))


def test_the_standard_error_of_an_estimated_truth_is_honest():
    network, rng = Network(), np.random.default_rng(1)
    truths = [network.estimate_truth(rng, 1) for _ in range(40)]
    z = np.array([(truth.value - network.truth().value) / truth.se for truth in truths])
    assert abs(z.mean()) < 4 / 40**0.5
    assert abs(z.std(ddof=1) - 1) < 4 / 80**0.5


def test_a_long_run_that_never_settles_says_so():
    truth = long_run_mean(lambda count, length: np.linspace(0, 1, count), 1.0)
    assert not truth.settled
    assert truth.se > 0.2
