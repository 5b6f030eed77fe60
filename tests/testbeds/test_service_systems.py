"""mmc, tandem, mg1 and periodic, against chains, integrals and plain event simulations."""

import heapq
import math

import numpy as np
import pytest
from scipy import integrate, stats

from bench_testbeds.mg1 import MG1
from bench_testbeds.mmc import MMC
from bench_testbeds.periodic import Periodic
from bench_testbeds.single_server import MM1
from bench_testbeds.tandem import Tandem

RUNS, N = 800, 12


def draw(process, runs, n):
    out = np.empty((runs, n))
    process.simulate(out, np.random.default_rng(1))
    return out


def by_events(process, services, rng, *, servers=1, stations=1, last_first=False):
    """The first N arrivals' waits at the last station and times in system, from an event list."""
    lines, busy = [[] for _ in range(stations)], [0] * stations
    events = [(0.0, who, 0) for who in range(-process.initial_customers, 1)]
    arrived, waits, stays = {}, {}, {}
    while len(stays) < N:
        now, who, station = heapq.heappop(events)
        if station:
            busy[station - 1] -= 1
        else:
            arrived[who] = now
            if who >= 0:
                heapq.heappush(
                    events, (now + rng.exponential(1 / process.arrival_rate), who + 1, 0)
                )
        if station < stations:
            lines[station].append(who)
        elif 0 <= who < N:
            stays[who] = now - arrived[who]
        for at, line in enumerate(lines):
            if line and busy[at] < servers:
                served = line.pop(-1 if last_first else 0)
                busy[at] += 1
                waits[served] = now - arrived[served]
                heapq.heappush(events, (now + next(services), served, at + 1))
    return [waits[i] for i in range(N)], [stays[i] for i in range(N)]


def assert_alike(process, law, output, **layout):
    rng = np.random.default_rng(2)
    services = iter(law.rvs(100 * RUNS, random_state=rng).tolist())
    plain = np.array([by_events(process, services, rng, **layout)[output] for _ in range(RUNS)])
    fast = draw(process, 10 * RUNS, N)
    # Whole laws, since means would not tell one order of service from another.
    for feature in (lambda y: y[:, 0], lambda y: y[:, -1], lambda y: y[:, 5] - y[:, 4]):
        assert stats.ks_2samp(feature(plain), feature(fast), method="asymp").pvalue > 1e-4


@pytest.mark.parametrize(("servers", "start"), [(2, 0), (6, 9)])
def test_mmc_agrees_with_an_event_list(servers, start):
    queue = MMC(
        servers=servers, arrival_rate=1.7 * servers, service_rate=2, initial_customers=start
    )
    assert_alike(queue, stats.expon(scale=0.5), 1, servers=servers)


def test_tandem_agrees_with_an_event_list():
    line = Tandem(stations=3, arrival_rate=1.2, service_rate=2, initial_customers=4)
    assert_alike(line, stats.expon(scale=0.5), 1, stations=3)


@pytest.mark.parametrize(
    ("service", "law", "discipline", "start"),
    [
        ("pareto", stats.lomax(5, scale=2), "fcfs", 3),
        ("lognormal", stats.lognorm(0.9), "lcfs", 0),
        ("exponential", stats.expon(scale=3), "lcfs", 4),
    ],
)
def test_mg1_agrees_with_an_event_list(service, law, discipline, start):
    queue = MG1(
        arrival_rate=0.7 / law.mean(),
        service_rate=1 / law.mean(),
        service=service,
        service_scv=law.var() / law.mean() ** 2,
        discipline=discipline,
        initial_customers=start,
    )
    assert_alike(queue, law, 0, last_first=discipline == "lcfs")


@pytest.mark.parametrize(("servers", "load"), [(1, 0.5), (4, 0.9), (30, 0.2), (2000, 0.99)])
def test_erlang_c_agrees_with_the_birth_and_death_chain(servers, load):
    arrival_rate, numbers = 3 * servers * load, np.arange(1, servers + 5000)
    logs = np.r_[0, np.cumsum(np.log(arrival_rate / (3 * np.minimum(numbers, servers))))]
    mean_number = np.average(np.r_[0, numbers], weights=np.exp(logs - logs.max()))
    queue = MMC(servers=servers, arrival_rate=arrival_rate, service_rate=3)
    assert queue.truth() == pytest.approx(mean_number / arrival_rate, rel=1e-9)


def test_the_mean_path_of_mmc_ends_at_its_truth():
    queue = MMC(servers=7, arrival_rate=5, initial_customers=30)
    assert queue.mean_path(3000)[-1] == pytest.approx(queue.truth(), rel=1e-10)


def test_one_server_at_one_station_is_mm1():
    given = {"arrival_rate": 1.5, "service_rate": 2, "initial_customers": 20}
    mm1 = MM1(**given)
    np.testing.assert_allclose(MMC(servers=1, **given).mean_path(300), mm1.mean_path(300) + 0.5)
    for queue in MMC(servers=1, **given), Tandem(stations=1, **given), MG1(**given):
        assert queue.drain_time() == pytest.approx(mm1.drain_time())
        assert queue.facts() == mm1.facts()
        np.testing.assert_allclose(queue.fluid_path(99), mm1.fluid_path(99), atol=1e-12)


def test_the_customary_mg1_examples_have_their_means():
    rates = {"arrival_rate": 1, "service_rate": 1.25}
    assert MG1(service="exponential", discipline="lcfs", **rates).truth() == pytest.approx(3.2)
    assert MG1(service="hyperexponential", service_scv=4, **rates).truth() == pytest.approx(8)


@pytest.mark.parametrize("period", [2, 7, 100])
def test_the_census_integrates_the_admissions_still_present(period):
    ward = Periodic(
        arrival_rate=3, mean_stay=2.5, amplitude=0.6, period=period, initial_customers=9
    )

    def present(admitted, now):
        rate = 3 * (1 + 0.6 * math.sin(2 * math.pi * admitted / period))
        return rate * math.exp((admitted - now) / 2.5)

    for now in 1, 4, 11:
        mean = 9 * math.exp(-now / 2.5) + integrate.quad(present, 0, now, args=(now,))[0]
        assert ward.mean_path(11)[now - 1] == pytest.approx(mean)
    assert ward.mean_path(500)[-period:].mean() == pytest.approx(ward.truth())
