"""artop and long_memory, against the laws that define them."""

import numpy as np
import pytest
from scipy import integrate, special, stats

from bench_testbeds.artop import ARTOP
from bench_testbeds.long_memory import LongMemory, _spreads


def draw(process, runs, n):
    out = np.empty((runs, n))
    process.simulate(out, np.random.default_rng(1))
    return out


def covariances(hurst, n):
    return np.diff(np.abs(np.arange(-1.0, n + 1)) ** (2 * hurst), 2) / 2


def test_the_customary_artop_has_its_mean():
    assert ARTOP().truth() == pytest.approx(1.90909, abs=5e-6)


def test_artop_settles_to_a_pareto_law():
    assert stats.kstest(draw(ARTOP(alpha=0.5), 5000, 40)[:, -1], "pareto", (2.1,)).pvalue > 1e-4


@pytest.mark.parametrize("i", [1, 100, 2000])
def test_the_mean_path_of_artop_agrees_with_adaptive_quadrature(i):
    centre, spread = 3.4 * 0.995**i, (1 - 0.995 ** (2 * i)) ** 0.5
    mean, _ = integrate.quad(
        lambda u: np.exp(-u * u / 2 - special.log_ndtr(-centre - spread * u) / 2.1), -12, 15
    )
    assert ARTOP().mean_path(i)[-1] == pytest.approx(mean / (2 * np.pi) ** 0.5, rel=1e-9)


@pytest.mark.parametrize("hurst", [0.05, 0.5, 0.8, 0.99])
@pytest.mark.parametrize("n", [1, 2, 7, 1000])
def test_the_spectrum_gives_the_covariances_of_fractional_noise(hurst, n):
    variances = _spreads(hurst, n) ** 2
    variances[1:-1] *= 2
    np.testing.assert_allclose(np.fft.irfft(variances)[:n], covariances(hurst, n), atol=1e-8)


@pytest.mark.parametrize("hurst", [0.2, 0.9])
def test_simulated_noise_has_those_covariances(hurst):
    y = draw(LongMemory(hurst=hurst, bias=0), 10_000, 40)
    lags = [0, 1, 2, 10, 39]
    products = y[:, :1] * y[:, lags]
    errors = np.abs(products.mean(axis=0) - covariances(hurst, 40)[lags])
    assert (errors < 4 * products.std(axis=0) / 10_000**0.5).all()
