"""The exact mse curve of a process that forgets at a constant rate."""

import numpy as np

from bench_core import Array


def tail_means(biases: Array) -> Array:
    """The mean of what is kept after each deletion."""
    return np.cumsum(biases[::-1])[::-1] / np.arange(len(biases), 0.0, -1)


def tail_variances(variances: Array, memory: float) -> Array:
    """The variance of each such mean, if Cov(Y[i], Y[i+d]) = memory^d Var Y[i]."""
    n = len(variances)
    # An observation adds its variance and twice its covariance with each later one.
    weights = 2 * np.cumsum(memory ** np.arange(float(n))) - 1
    return np.asarray(np.cumsum(variances[::-1] * weights)[::-1] / np.arange(n, 0.0, -1) ** 2)
