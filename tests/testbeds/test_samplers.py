"""metropolis, langevin and ising, against enumeration, closed forms and their targets."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from bench_testbeds.ising import Ising
from bench_testbeds.langevin import Langevin
from bench_testbeds.metropolis import Metropolis

CRITICAL = 2 / math.asinh(1)


def draw(process, runs, n):
    out = np.empty((runs, n))
    process.simulate(out, np.random.default_rng(1))
    return out


def lattices(size):
    states = np.arange(2 ** (size * size))[:, None] >> np.arange(size * size) & 1
    return (2 * states - 1).astype(np.int8).reshape(-1, size, size)


def energies(spins):
    return -(spins * (np.roll(spins, 1, 1) + np.roll(spins, 1, 2))).sum(axis=(1, 2))


@pytest.mark.parametrize("size", [2, 3, 4])
def test_kaufmans_formula_agrees_with_enumeration(size):
    energy = energies(lattices(size))
    for temperature in 0.1, 1, 2, CRITICAL, CRITICAL + 1e-9, 3, 1000:
        mean = np.average(energy, weights=np.exp((energy.min() - energy) / temperature))
        truth = Ising(size=size, temperature=temperature).truth()
        assert truth.value == pytest.approx(mean / size**2, abs=1e-11)


@pytest.mark.parametrize("temperature", [0.1, 1.5, 2.2, 2.35, 5, 1000])
def test_a_large_lattice_has_onsagers_energy(temperature):
    k = 2 / temperature
    elliptic = special.ellipk((2 * math.tanh(k) / math.cosh(k)) ** 2)
    onsager = -(1 + 2 / math.pi * (2 * math.tanh(k) ** 2 - 1) * elliptic) / math.tanh(k)
    assert Ising(size=1024, temperature=temperature).truth().value == pytest.approx(onsager)


def test_the_critical_energy_nears_its_limit_as_one_over_the_size():
    near, nearer = (Ising(size=size, temperature=CRITICAL).truth().value for size in (512, 1024))
    assert 2 * nearer - near == pytest.approx(-(2**0.5), abs=1e-8)


@pytest.mark.parametrize("start", ["hot", "cold"])
def test_the_first_sweeps_agree_with_a_plain_heat_bath(start):
    rng, runs = np.random.default_rng(2), 20_000
    spins = rng.choice([-1, 1] if start == "hot" else [1], (runs, 3, 3))
    for fast in draw(Ising(size=3, temperature=2.5, start=start), runs, 2).T:
        for r, c in np.ndindex(3, 3):
            field = (
                spins[:, r - 1, c] + spins[:, r - 2, c] + spins[:, r, c - 1] + spins[:, r, c - 2]
            )
            spins[:, r, c] = np.where(rng.random(runs) < special.expit(2 * field / 2.5), 1, -1)
        plain = energies(spins) / 9
        assert abs(fast.mean() - plain.mean()) < 4 * np.hypot(fast.std(), plain.std()) / runs**0.5


def test_flips_rarer_than_a_cell_of_the_table_keep_their_rate():
    lattice = Ising(size=8, temperature=0.8, start="cold")  # one spin in 22,000 is flipped
    means = draw(lattice, 100, 2000).mean(axis=1)
    assert abs(means.mean() - lattice.truth().value) < 4 * means.std(ddof=1) / 100**0.5


@pytest.mark.parametrize("barrier", [0.01, 1, 4, 100])
def test_the_energy_in_a_double_well_has_its_closed_form(barrier):
    # Z is exp(-b/2) (I[-1/4] + I[1/4])(b/2) times a constant, and the energy is -b d log Z / db.
    orders = np.array([-0.25, 0.25])
    slope = special.ivp(orders, barrier / 2).sum() / special.iv(orders, barrier / 2).sum()
    truth = Langevin(well="double", barrier=barrier, measure="energy").truth()
    assert truth.value == pytest.approx(barrier * (1 - slope) / 2, rel=1e-9)


@pytest.mark.parametrize(("barrier", "tilt"), [(4, 1), (0.01, -3), (100, 100)])
def test_a_tilted_well_agrees_with_adaptive_quadrature(barrier, tilt):
    def moment(power):
        def weighted(x):
            return x**power * math.exp(-barrier * (x * x - 1) ** 2 - tilt * x)

        return integrate.quad(weighted, -20, 20, points=[-2, -1, 0, 1, 2], limit=200)[0]

    truth = Langevin(well="double", barrier=barrier, tilt=tilt).truth()
    assert truth.value == pytest.approx(moment(1) / moment(0), rel=1e-7)


@pytest.mark.parametrize(
    ("given", "law"),
    [
        ({"dimensions": 3, "correlation": 0.6}, "norm"),
        ({"target": "gumbel"}, "gumbel_r"),
        ({"target": "funnel", "dimensions": 3}, "norm"),
    ],
)
def test_a_chain_settles_to_its_target(given, law):
    last = draw(Metropolis(initial_position=0, **given), 1500, 400)[:, -1]
    assert stats.kstest(last, law).pvalue > 1e-4
