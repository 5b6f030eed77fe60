"""The exact mean energy of the Ising model on a periodic square lattice, by Kaufman's formula."""

import math

import numpy as np


def energy_per_spin(size: int, temperature: float) -> float:
    """Minus the slope of log Z in K = 1 / temperature, over the number of spins.

    Z is (2 sinh 2K)^(spins / 2) / 2 times the sum of four products: of 2 cosh x[l] and of
    2 sinh x[l], over the odd and over the even l below 2 size, where x = size gamma / 2 and
    cosh gamma[l] = cosh 2K coth 2K - cos(pi l / size).
    """
    sinh, cosh = math.sinh(2 / temperature), math.cosh(2 / temperature)
    # gamma[0] changes sign at the critical point, where sinh is 1. This form keeps its digits.
    off_critical = (sinh - 1) / math.sqrt(2 * sinh)
    sines = np.sin(np.pi * np.arange(1, 2 * size) / (2 * size))
    gamma = 2 * np.arcsinh(np.r_[off_critical, np.hypot(off_critical, sines)])
    gamma_slope = np.r_[2 + 2 / sinh, 2 * cosh * (1 - sinh**-2) / np.sinh(gamma[1:])]
    x, x_slope = size * gamma / 2, size * gamma_slope / 2

    # The products overflow, so each is taken relative to that of cosh over the odd l.
    log_cosh = np.logaddexp(x, -x)
    scales = math.exp((log_cosh[::2] - log_cosh[1::2]).sum()), 1.0
    total = total_slope = 0.0
    for parity, scale in enumerate(scales):
        tanh, slope = np.tanh(x[parity::2]), x_slope[parity::2]
        others = tanh[1:].prod()  # the first may be zero, so nothing is divided by it
        total += scale * (1 + tanh[0] * others)
        sinh_slope = others * (slope[0] + tanh[0] * (slope[1:] / tanh[1:]).sum())
        total_slope += scale * ((slope * tanh).sum() + sinh_slope)
    return -float(cosh / sinh + total_slope / total / size**2)
