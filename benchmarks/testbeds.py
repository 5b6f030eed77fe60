"""How much faster the testbeds simulate than general-purpose simulators do the same models.

Run `python benchmarks/testbeds.py`. It writes its figures into docs/results/performance.md. The
two sides take turns and each keeps its best time, so that both meet the same machine. Compilation
is not timed.
"""

import random
import sys
import time
from collections.abc import Callable, Iterator

import ciw
import numpy as np
import simpy
from pages import Measured, publish_speeds

from bench_testbeds.networks import LuKumar
from bench_testbeds.single_server import MM1

ROUNDS = 7
QUEUE = MM1(arrival_rate=0.8, service_rate=1.0, initial_customers=0)
NETWORK = LuKumar(initial_customers=0)
EVENTS_A_CUSTOMER = 5  # one arrival and four services; arrivals come at rate 1


def our_waits() -> int:
    out, rng = np.empty((10, 8000)), np.random.default_rng(1)
    for _ in range(100):
        QUEUE.simulate(out, rng)
    return 100 * out.size


def simpy_waits() -> int:
    env, rng = simpy.Environment(), random.Random(1)
    server, waits = simpy.Resource(env), []

    def customer() -> Iterator[simpy.Event]:
        arrival = env.now
        with server.request() as turn:
            yield turn
            waits.append(env.now - arrival)
            yield env.timeout(rng.expovariate(QUEUE.service_rate))

    def arrivals() -> Iterator[simpy.Event]:
        for _ in range(16_000):
            env.process(customer())
            yield env.timeout(rng.expovariate(QUEUE.arrival_rate))

    env.process(arrivals())
    env.run()
    return len(waits)


def our_events() -> int:
    out = np.empty((250, 4000))
    NETWORK.simulate(out, np.random.default_rng(1))
    return EVENTS_A_CUSTOMER * out.size


def ciw_events() -> int:
    ciw.seed(1)
    simulation = ciw.Simulation(ciw_lu_kumar(NETWORK.means))
    simulation.simulate_until_max_time(2000)
    services = len(simulation.get_all_records(only=["service"]))
    return services + simulation.nodes[0].number_of_individuals


def ciw_lu_kumar(means: tuple[float, ...]) -> ciw.Network:
    """The same network for Ciw, where a customer changes class after each service."""
    classes = "1234"
    following = dict(zip(classes, "2344", strict=True))
    to_a, to_b, leave = [1.0, 0.0], [0.0, 1.0], [0.0, 0.0]
    change = {k: {j: float(j == following[k]) for j in classes} for k in classes}
    return ciw.create_network(
        arrival_distributions={
            k: [ciw.dists.Exponential(1.0) if k == "1" else None, None] for k in classes
        },
        service_distributions={
            k: [ciw.dists.Exponential(1 / mean)] * 2 for k, mean in zip(classes, means, strict=True)
        },
        class_change_matrices=[change, change],
        # By the class that the customer has just become, from station A and from station B.
        routing={"1": [leave, leave], "2": [to_b, leave], "3": [leave, to_b], "4": [leave, to_a]},
        priority_classes=({"1": 1, "2": 0, "3": 1, "4": 0}, ["resume", "resume"]),
        number_of_servers=[1, 1],
    )


def rates(*jobs: Callable[[], int]) -> list[float]:
    """The best count a second of processor time that each job reaches."""
    best = [0.0] * len(jobs)
    for _ in range(ROUNDS):
        for i, job in enumerate(jobs):
            began = time.process_time()
            best[i] = max(best[i], job() / (time.process_time() - began))
    return best


def simulators() -> Iterator[Measured]:
    for job, rival, target, (ours, theirs) in (
        ("mm1", f"SimPy {simpy.__version__}", 500, rates(our_waits, simpy_waits)),
        ("lu_kumar", f"Ciw {ciw.__version__}", 200, rates(our_events, ciw_events)),
    ):
        ratio = ours / theirs
        yield (
            f"`{job}` is {ratio:,.0f} times as fast as its model in {rival}.",
            target,
            ratio >= target,
        )


if __name__ == "__main__":
    sys.exit(publish_speeds([simulators], []))
