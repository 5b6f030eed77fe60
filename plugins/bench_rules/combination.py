"""A linear combination of rules, as Pasupathy and Schmeiser (2010, section 8) suggest.

The choice of the three rules is this project's.

The verdict is that of the rule whose cut is named. For any statistic but the mean, only that cut is
used.
"""

from typing import Annotated, cast

from pydantic import AfterValidator, NonNegativeFloat

from bench_core import Array, Decision, rule
from bench_rules.auto import auto
from bench_rules.mser import mser5
from bench_rules.welch import welch


def _not_all_zero(weights: tuple[float, ...]) -> tuple[float, ...]:
    if not any(weights):
        raise ValueError("at least one weight must be above 0")
    return weights


Weights = Annotated[
    tuple[NonNegativeFloat, NonNegativeFloat, NonNegativeFloat], AfterValidator(_not_all_zero)
]


@rule
def combination(y: Array, statistic: str, *, weights: Weights = (1.0, 1.0, 1.0)) -> Decision:
    """Average the estimates of auto, welch_tuned and mser5, and name the middle of their cuts."""
    decisions = [
        auto(y),
        welch(y[None], share=0.01, band=1.0, stay=0.05, leeway=2.5),
        cast(Decision, mser5(y[None])[0]),
    ]
    shares = [weight / sum(weights) for weight in weights]
    middle = _weighted_median(decisions, shares)
    if statistic != "mean" or middle.verdict == "constant":
        return Decision(middle.deleted, middle.verdict)

    estimate = 0.0
    for decision, share in zip(decisions, shares, strict=True):
        kept = y[decision.deleted :]
        estimate += share * float(kept.sum()) / len(kept)
    return Decision(middle.deleted, middle.verdict, estimate)


def _weighted_median(decisions: list[Decision], shares: list[float]) -> Decision:
    """The earliest cut that has half of the weight at or before it."""
    reached = 0.0
    for index in sorted(range(len(decisions)), key=lambda index: decisions[index].deleted):
        reached += shares[index]
        if reached >= 0.5:
            break
    return decisions[index]
