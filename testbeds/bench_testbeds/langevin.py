"""A particle in a well under overdamped Langevin dynamics, at unit temperature and friction."""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from bench_core import Array, Truth, compiled, testbed
from bench_testbeds._gaussian import autoregression
from bench_testbeds._geometric_memory import tail_means, tail_variances
from bench_testbeds._laws import KnownLaw, Law, from_cdf, from_scipy


@testbed(takes="many", version=1)
class Langevin(KnownLaw):
    """Position x or potential energy after each `step` of time, from `initial_position`.

    The harmonic well is x^2 / 2. The double well is `barrier` (x^2 - 1)^2 + `tilt` x, with a
    barrier of 4 unless given. Neither has a discretisation bias.

    Energies are in units of kT. The double well refuses most moves once `step` is well above
    1 / (4 `barrier`).
    """

    well: Literal["harmonic", "double"] = "harmonic"
    barrier: Annotated[float, Field(ge=0.01, le=100)] | None = None
    tilt: Annotated[float, Field(ge=-100, le=100)] = 0.0
    measure: Literal["position", "energy"] = "position"
    step: Annotated[float, Field(ge=1e-6, le=100)] = 0.05
    initial_position: Annotated[float, Field(ge=-1000, le=1000)] = 10.0

    def __post_init__(self) -> None:
        if self.well == "harmonic" and (self.barrier is not None or self.tilt):
            raise ValueError(
                "a harmonic well has no barrier or tilt: leave them out, or give well: double."
            )

    def truth(self) -> Truth:
        if self.well == "harmonic":
            return Truth(0.5 if self.measure == "energy" else 0.0)
        if self.measure == "position" and not self.tilt:
            return Truth(0.0)
        _, values, density = self._double_well()
        return Truth(float(np.average(values, weights=density)), method="quadrature")

    def long_run_variance(self) -> float | None:
        if self.well == "double":
            return None
        memory = self._harmonic_moments(1)[2]
        variance = 0.5 if self.measure == "energy" else 1.0
        return variance * (1 + memory) / (1 - memory)

    def simulate(self, out: Array, rng: np.random.Generator) -> None:
        start, of_energy = float(self.initial_position), self.measure == "energy"
        if self.well == "double":
            _adjusted(out, rng, self._barrier, float(self.tilt), float(self.step), start, of_energy)
            return
        autoregression(out, rng, math.exp(-self.step), start)  # Ornstein-Uhlenbeck, exactly
        if of_energy:
            out *= out
            out /= 2

    def mean_path(self, n: int) -> Array | None:
        return self._harmonic_moments(n)[0] if self.well == "harmonic" else None

    def mse_curve(self, n: int) -> tuple[Array, Array] | None:
        if self.well == "double":
            return None
        means, variances, memory = self._harmonic_moments(n)
        return tail_means(means - self.truth().value), tail_variances(variances, memory)

    @property
    def _barrier(self) -> float:
        return float(self.barrier or 4)

    def _harmonic_moments(self, n: int) -> tuple[Array, Array, float]:
        """Each observation's mean and variance, and the share of a deviation left after a step."""
        times = self.step * np.arange(1.0, n + 1)
        mean, variance = self.initial_position * np.exp(-times), -np.expm1(-2 * times)
        if self.measure == "position":
            return mean, variance, math.exp(-self.step)
        energy = (mean**2 + variance) / 2
        return energy, variance * (mean**2 + variance / 2), math.exp(-2 * self.step)

    def _double_well(self) -> tuple[Array, Array, Array]:
        """A fine grid of positions, the output at each, and its steady density up to a factor."""
        # The density is below exp(-100) at the ends, so a plain sum converges geometrically.
        reach = 2 + (2 * abs(self.tilt) / self._barrier) ** (1 / 3) + (200 / self._barrier) ** 0.25
        x = np.linspace(-reach, reach, 20_001)
        energy = self._barrier * (x * x - 1) ** 2 + self.tilt * x
        return x, energy if self.measure == "energy" else x, np.exp(energy.min() - energy)

    def _steady_law(self) -> Law:
        if self.well == "double":
            return self._double_well_law()
        return from_scipy("gamma", a=0.5) if self.measure == "energy" else from_scipy("norm")

    def _double_well_law(self) -> Law:
        from scipy.interpolate import CubicSpline

        x, values, density = self._double_well()
        area = CubicSpline(x, density).antiderivative()

        def position_cdf(position: float) -> float:
            return float(area(np.clip(position, x[0], x[-1])) / area(x[-1]))

        def energy_cdf(energy: float) -> float:
            # U is at most `energy` between its first two crossings of that level, and its last two.
            barrier = self._barrier
            roots = np.roots([barrier, 0, -2 * barrier, self.tilt, barrier - energy])
            below = [position_cdf(root) for root in np.sort(roots[roots.imag == 0].real)]
            return sum(below[1::2]) - sum(below[::2])

        variance = float(np.average((values - self.truth().value) ** 2, weights=density))
        return from_cdf(energy_cdf if self.measure == "energy" else position_cdf, variance)


@compiled
def _adjusted(
    out: Array,
    rng: np.random.Generator,
    barrier: float,
    tilt: float,
    step: float,
    start: float,
    of_energy: bool,
) -> None:
    """Euler's step as a Metropolis-Hastings proposal."""
    noise = math.sqrt(2 * step)
    # On a steep wall the full drift would overshoot, and be refused for ever.
    longest, half_precision = 2 * noise, 1 / (4 * step)
    for run in out:
        x, energy, drift = start, math.inf, 0.0
        for i in range(-1, len(run)):  # the first proposal is the start, and is always accepted
            z = rng.standard_normal() if i >= 0 else 0.0
            y = x + drift + noise * z
            new_energy = barrier * (y * y - 1) ** 2 + tilt * y
            new_drift = min(max(-step * (4 * barrier * y * (y * y - 1) + tilt), -longest), longest)
            way_back = half_precision * (x - y - new_drift) ** 2 - z * z / 2
            if new_energy - energy + way_back < rng.standard_exponential():
                x, energy, drift = y, new_energy, new_drift
            if i >= 0:
                run[i] = energy if of_energy else x
