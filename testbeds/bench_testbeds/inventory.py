"""The (s, S) inventory model of Law (1977)."""

import math
from dataclasses import replace
from typing import Annotated, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from bench_core import Array, Truth, compiled, testbed
from bench_testbeds._chains import reward_long_run_variance, reward_moments
from bench_testbeds._laws import KnownLaw, Law, from_table
from bench_testbeds._ranges import NonNegative

Stock: TypeAlias = Annotated[int, Field(ge=-50_000, le=50_000)]

_MOST_STATES = 2000


@testbed(takes="many", version=1)
class Inventory(KnownLaw):
    """The cost of each period under an (s, S) policy with Poisson demand and backlogging.

    A period that starts with less than `reorder_point` is at once brought to `order_up_to`.

    An order costs `order_cost` plus `unit_cost` a unit. Each unit that is held or short at the end
    of a period costs `holding_cost` or `shortage_cost`. Demand has the mean `mean_demand`.
    """

    reorder_point: Stock = 17
    order_up_to: Stock = 57
    mean_demand: Annotated[float, Field(ge=0.001, le=10_000)] = 25.0
    order_cost: NonNegative = 32.0
    unit_cost: NonNegative = 3.0
    holding_cost: NonNegative = 1.0
    shortage_cost: NonNegative = 5.0
    initial_stock: Stock = 500

    def __post_init__(self) -> None:
        if self.reorder_point > self.order_up_to:
            raise ValueError(
                f"reorder_point ({self.reorder_point}) must not be above "
                f"order_up_to ({self.order_up_to})."
            )

    def truth(self) -> Truth:
        demand, visits = self._demand(), self._visits()
        ends = np.convolve(visits, demand)
        carrying = ends @ self._carrying_cost(self.order_up_to - np.arange(len(ends)))
        cost = (self.order_cost + carrying) / visits.sum() + self.unit_cost * self.mean_demand
        return Truth(float(cost), method="renewal reward")

    def long_run_variance(self) -> float | None:
        chain = replace(self, initial_stock=self.order_up_to)._chain()
        if chain is None:
            return None
        transitions, _, costs = chain
        return reward_long_run_variance(transitions, costs - self.truth().value) or None

    def simulate(self, out: Array, rng: np.random.Generator) -> None:
        costs = self.order_cost, self.unit_cost, self.holding_cost, self.shortage_cost
        policy = self.reorder_point, self.order_up_to
        _simulate(out, rng, np.cumsum(self._demand()), self.initial_stock, policy, np.array(costs))

    def mean_path(self, n: int) -> Array | None:
        moments = self._moments(n)
        return None if moments is None else moments[0] + self.truth().value

    def mse_curve(self, n: int) -> tuple[Array, Array] | None:
        moments = self._moments(n)
        return None if moments is None else moments[1:]

    def markov_chain(self) -> tuple[Array, Array, Array] | None:
        chain = self._chain()
        if chain is None:
            return None
        transitions, start, costs = chain
        return transitions, start, (transitions * costs).sum(axis=1)

    def _moments(self, n: int) -> tuple[Array, Array, Array] | None:
        chain = self._chain()
        if chain is None:
            return None
        transitions, start, costs = chain
        return reward_moments(transitions, start, costs - self.truth().value, n)

    def _chain(self) -> tuple[Array, Array, Array] | None:
        """The stock at the start of a period: its transitions, first law and cost of each move."""
        demand = self._demand()
        lowest = min(self.reorder_point - len(demand) + 1, self.initial_stock)
        stock = np.arange(lowest, max(self.order_up_to, self.initial_stock) + 1)
        if len(stock) > _MOST_STATES:
            return None
        filled, ordering = self._order(stock)
        transitions = np.zeros((len(stock), len(stock)))
        ends = filled[:, None] - np.arange(len(demand)) - lowest
        np.put_along_axis(transitions, ends, demand, axis=1)
        start = (stock == self.initial_stock).astype(float)
        return transitions, start, ordering[:, None] + self._carrying_cost(stock)

    def _visits(self) -> Array:
        """Between two orders: the expected number of periods that start j units below the top."""
        demand = self._demand()
        visits = np.zeros(self.order_up_to - self.reorder_point + 1)
        visits[0] = 1 / (1 - demand[0])
        for j in range(1, len(visits)):
            reach = min(j, len(demand) - 1)
            visits[j] = visits[j - reach : j] @ demand[reach:0:-1] * visits[0]
        return visits

    def _order(self, stock: NDArray[np.int64]) -> tuple[NDArray[np.int64], Array]:
        """From each stock: the stock once any order has come, and the cost of that order."""
        orders = stock < self.reorder_point
        filled = np.where(orders, self.order_up_to, stock)
        return filled, np.where(orders, self.order_cost + (filled - stock) * self.unit_cost, 0.0)

    def _carrying_cost(self, stock: NDArray[np.int64]) -> Array:
        return np.where(stock > 0, self.holding_cost * stock, -self.shortage_cost * stock)

    def _demand(self) -> Array:
        """Poisson probabilities, up to where they are lost in rounding."""
        mean = self.mean_demand
        amounts = range(math.ceil(mean + 9 * math.sqrt(mean) + 12))
        weights = np.exp([d * math.log(mean) - mean - math.lgamma(d + 1) for d in amounts])
        return np.asarray(weights / weights.sum())

    def _steady_law(self) -> Law | None:
        demand, visits = self._demand(), self._visits()
        # A period starts with what the one before it left: so many units below the top.
        starts = np.convolve(visits, demand) / visits.sum()
        if len(starts) * len(demand) > _MOST_STATES**2:
            return None
        filled, ordering = self._order(self.order_up_to - np.arange(len(starts)))
        left = filled[:, None] - np.arange(len(demand))
        return from_table(ordering[:, None] + self._carrying_cost(left), np.outer(starts, demand))


@compiled
def _simulate(
    out: Array,
    rng: np.random.Generator,
    demand_cdf: Array,
    start: int,
    policy: tuple[int, int],
    costs: Array,
) -> None:
    reorder_point, order_up_to = policy
    order_cost, unit_cost, holding_cost, shortage_cost = costs
    # Inversion, from a table of where to start looking: several times faster than rng.poisson.
    guide = np.zeros(1024, np.int64)
    for cell in range(1, len(guide)):
        guide[cell] = guide[cell - 1]
        while demand_cdf[guide[cell]] <= cell / len(guide):
            guide[cell] += 1
    for run in out:
        stock = start
        for i in range(len(run)):
            cost = 0.0
            if stock < reorder_point:
                cost = order_cost + unit_cost * (order_up_to - stock)
                stock = order_up_to
            u = rng.random()
            demand = guide[int(u * len(guide))]
            while demand_cdf[demand] <= u and demand < len(demand_cdf) - 1:
                demand += 1
            stock -= demand
            run[i] = cost + holding_cost * max(stock, 0) + shortage_cost * max(-stock, 0)
