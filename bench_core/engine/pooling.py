"""The one path from a rule's answers to each replication's estimate and interval.

A study, `apply`, `replay` and `check` all take it.
"""

import math

import numpy as np
from numpy.typing import NDArray

from bench_core.contract import Array, Decision, Pool, Takes
from bench_core.engine.answers import VERDICTS
from bench_core.engine.estimates import pooled
from bench_core.engine.tasks import Failure, blank_rows

_TOO_SHORT, _CONSTANT = map(VERDICTS.index, ("too_short", "constant"))


class Answers:
    """One rule's answers on some replications, whose runs have these `lengths`.

    `record` fills `deleted`, replications x runs. The caller then estimates from those cuts.
    """

    def __init__(
        self, takes: Takes, pool: Pool, lengths: list[int], deleted: NDArray[np.int64]
    ) -> None:
        self.lengths, self.deleted = np.array(lengths), deleted
        self.cuts_each = takes != "runs" and pool == "each"
        self._is_averaged = takes != "runs" and pool == "average"
        self._verdicts = np.zeros(deleted.shape, np.int8)
        self._own: list[tuple[int, int, Decision]] = []

    def record(self, position: int, run: int, decision: Decision) -> None:
        """Note the decision on one run, or on all of them if they are not cut one by one."""
        where = (position, run) if self.cuts_each else position
        self.deleted[where] = decision.deleted
        if decision.verdict != "ok":
            self._verdicts[where] = VERDICTS.index(decision.verdict)
        if not (decision.estimate is None and decision.interval is None and decision.used is None):
            own = Decision(0, "ok", decision.estimate, decision.interval, decision.used)
            self._own.append((position, run, own))

    @property
    def has_estimate(self) -> bool:
        return any(own.estimate is not None for *_, own in self._own)

    def rows(self, estimates: Array) -> NDArray[np.void]:
        """A row for each replication, given `truncated_means` of each run."""
        means, half_widths = estimates.copy()
        count, runs = self.deleted.shape
        by_run = self.cuts_each and runs > 1  # then a rule's own figures are pooled like ours
        used = np.full(count, float(self.lengths.sum()))
        for position, run, own in self._own:
            if own.used is not None and by_run:
                used[position] -= self.lengths[run] - own.used
            elif own.used is not None:  # a value of the average stands for one of each run
                used[position] = own.used * (runs if self._is_averaged else 1)
            if own.estimate is not None and by_run:
                means[position, run] = own.estimate

        estimate, half_width = means[:, 0], half_widths[:, 0]
        if runs > 1:
            estimate, half_width = pooled(means, self.lengths - self.deleted)
        whole = [] if by_run else self._own
        for position, _, own in whole:
            if own.estimate is not None:
                estimate[position] = own.estimate
        rows = blank_rows(count)
        rows["estimate"] = estimate
        rows["low"], rows["high"] = estimate - half_width, estimate + half_width
        for position, _, own in whole:
            if own.interval is not None:
                rows["low"][position], rows["high"][position] = own.interval

        rows["deleted"], rows["used"] = self.deleted.sum(axis=1) / runs, used
        rows["failure"] = Failure.NONE
        if self._verdicts.any():  # too short if any run is, and constant only if all are
            rows["verdict"][(self._verdicts == _CONSTANT).all(axis=1)] = _CONSTANT
            rows["verdict"][(self._verdicts == _TOO_SHORT).any(axis=1)] = _TOO_SHORT
        return rows


def as_decision(row: np.void) -> Decision:
    low, high = float(row["low"]), float(row["high"])
    return Decision(
        round(row["deleted"]),
        VERDICTS[row["verdict"]],
        float(row["estimate"]),
        None if math.isnan(low) else (low, high),
        int(row["used"]),
    )
