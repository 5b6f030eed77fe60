"""What queues observed by customer share: a load below 1, and a backlog that drains as a fluid."""

from abc import ABC, abstractmethod

import numpy as np

from bench_core import Array


class DrainingQueue(ABC):
    """Poisson arrivals to a bottleneck that serves at a fixed rate while there is a backlog."""

    arrival_rate: float

    @property
    @abstractmethod
    def _capacity(self) -> float:
        """Customers served in a unit of time, while none of the servers is idle."""

    @property
    @abstractmethod
    def _backlog(self) -> int:
        """How many must be served before the first observed customer is."""

    def facts(self) -> dict[str, float]:
        return {"traffic_intensity": self.arrival_rate / self._capacity}

    def drain_time(self) -> float:
        return self._backlog * self.arrival_rate / (self._capacity - self.arrival_rate)

    def fluid_path(self, n: int) -> Array | None:
        drift = 1 / self.arrival_rate - 1 / self._capacity
        return np.maximum(self._backlog / self._capacity - drift * np.arange(n), 0.0)

    def _require_stability(self, capacity_name: str) -> None:
        if self.arrival_rate >= self._capacity:
            raise ValueError(
                f"the queue is unstable: arrival_rate ({self.arrival_rate:g}) must be below "
                f"{capacity_name} ({self._capacity:g})."
            )
