"""Fishman's (1981) regression estimator from short and long runs.

After k deletions the mean of the next N observations has expectation about mu + g/N and variance
about sigma^2/N. Runs of two lengths, N1 and N2, therefore give away g, and mu without it.

With Y1 and Y2 the average means of the short and the long runs, `regression` is (N2 Y2 - N1 Y1) /
(N2 - N1), and `pooled` weighs each run's mean by the root of its length. `regression` has 12 times
the variance of the plain truncated mean at a ratio of 2, and 4.4 times at 4. `auto` takes `pooled`
if there is no sign of residual bias and g is not significant. Residual bias is `too_short`.

The estimators, the variance of `regression` and the m - 2 degrees of freedom for m runs are
Fishman's. His appendix was not printed, so the estimate of sigma^2 and the two tests are after him:
we use weighted least squares and two-sided t tests. k and the ratio are our choices. He judges g
relative to the mean, and we against zero, so that a shift changes nothing.

Only the observations up to each run's stop count as used, although `cut: mser5` reads every run to
its end. No interval allows for its choice of k.
"""

import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field, NonNegativeInt

from bench_core import Array, Decision, rule
from bench_rules._preparing import ROUNDING, Level, Share, screened, t_quantile, with_unit
from bench_rules.constant import fixed
from bench_rules.mser import mser5


@rule(takes="runs", min_runs=4)
def fishman(
    y: Array,
    *,
    cut: Literal["fixed", "mser5"] = "fixed",
    share: Share = 0.1,
    count: NonNegativeInt | None = None,
    ratio: Annotated[float, Field(ge=2)] = 4.0,
    alpha: Level = 0.05,
    estimator: Literal["auto", "regression", "pooled"] = "auto",
) -> Decision:
    """Stop every other run early, and regress the truncated means on 1/length."""
    if early := screened(y, 2):
        return early
    m, n = y.shape
    z, unit = with_unit(y)
    if cut == "mser5":
        [first] = mser5(z.sum(axis=0, keepdims=True))
        assert isinstance(first, Decision)  # as the first row's answer always is
        k, unsettled = first.deleted, first.verdict == "too_short"
    else:
        k, unsettled = fixed(y[0], share=share, count=count).deleted, False
    n1, n2 = int((n - k) / ratio), n - k
    if n1 < 1:
        return Decision(k, "too_short")

    m1, m2 = m // 2, m - m // 2
    # A run without a partner is a long one.
    short, long = z[: 2 * m1 : 2, k : k + n1], [*range(1, m - 1, 2), m - 1]
    critical = t_quantile(m - 2, 1 - alpha / 2)

    # Residual bias: do the short runs end at another level than the long ones?
    (end1, scatter1), (end2, scatter2) = _moments(short[:, -1]), _moments(z[:, -1][long])
    error = math.sqrt((scatter1 + scatter2) / (m - 2) * (1 / m1 + 1 / m2))
    biased = abs(end1 - end2) > critical * error + ROUNDING

    mean1, scatter1 = _moments(short.sum(axis=1) / n1)
    mean2, scatter2 = _moments(np.array([z[run, k:].sum() for run in long]) / n2)
    sigma2 = (n1 * scatter1 + n2 * scatter2) / (m - 2)
    if estimator == "auto":  # the estimate of g is a multiple of mean1 - mean2
        error = math.sqrt(sigma2 * (1 / (m1 * n1) + 1 / (m2 * n2)))
        negligible = abs(mean1 - mean2) <= critical * error + ROUNDING
        estimator = "pooled" if negligible and not biased else "regression"

    if estimator == "regression":
        mean = (n2 * mean2 - n1 * mean1) / (n2 - n1)
        variance = sigma2 * (n1 / m1 + n2 / m2) / (n2 - n1) ** 2
    else:
        weight1, weight2 = m1 * math.sqrt(n1), m2 * math.sqrt(n2)
        mean = (weight1 * mean1 + weight2 * mean2) / (weight1 + weight2)
        variance = sigma2 * m / (weight1 + weight2) ** 2

    estimate = float(y[-1, -1]) + unit * mean
    margin = unit * t_quantile(m - 2, 0.975) * math.sqrt(variance)
    return Decision(
        k,
        "too_short" if biased or unsettled else "ok",
        estimate,
        (estimate - margin, estimate + margin),
        used=m1 * (k + n1) + m2 * n,
    )


def _moments(values: Array) -> tuple[float, float]:
    """The mean, and the sum of squared deviations from it."""
    mean = float(values.sum()) / len(values)
    return mean, float(np.square(values - mean).sum())
