"""Run a SimPy model until its mean wait is known to 10%. Needs `pip install simpy`."""

import random

import simpy

from bench_core import run_until


def waits(arrival_rate=0.5, service_rate=1.0, seed=1):
    """Waits in an M/M/1 queue, without end. The model advances only when one is asked for."""
    rng, env, finished = random.Random(seed), simpy.Environment(), []
    server = simpy.Resource(env)

    def customer():
        arrived = env.now
        with server.request() as turn:
            yield turn
            finished.append(env.now - arrived)
            yield env.timeout(rng.expovariate(service_rate))

    def arrivals():
        while True:
            yield env.timeout(rng.expovariate(arrival_rate))
            env.process(customer())

    env.process(arrivals())
    while True:
        env.step()
        yield from finished
        finished.clear()


if __name__ == "__main__":
    answer = run_until(waits(), precision=0.1, budget=1_000_000)
    low, high = answer.interval
    print(f"Mean wait {answer.estimate:.3f} ({low:.3f} to {high:.3f}); in theory it is 1.")
    print(f"Simulated {answer.used:,} customers and deleted the first {answer.deleted:,}.")
