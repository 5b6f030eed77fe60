"""Collect one entry's decisions over a block, and turn them into rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bench_core.contract import Array, Curve, Decision
from bench_core.engine.answers import VERDICTS
from bench_core.engine.estimates import pooled
from bench_core.engine.tasks import Design, Entry, Failure, Outcome, blank_rows

CURVE_POINTS = 400
_OK, _TOO_SHORT, _CONSTANT = map(VERDICTS.index, ("ok", "too_short", "constant"))


class Tally:
    """Fills `deleted`, replications x runs. The block fills `estimates` for all entries at once."""

    def __init__(
        self, entry: Entry, design: Design, deleted: NDArray[np.int64], estimates: Array
    ) -> None:
        self.entry, self.design = entry, design
        self.cuts_each = entry.takes != "runs" and entry.pool == "each"
        self.deleted, (self.means, self.half_widths) = deleted, estimates
        self.deleted[:] = entry.constant or 0
        self.verdicts = np.zeros(deleted.shape, np.int8)
        self.seconds = [0.0] * len(deleted)
        self.causes: dict[int, str] = {}
        self.example: dict[str, Any] | None = None
        self._own: list[tuple[int, int, Decision]] = []

    def record(self, position: int, run: int, decision: Decision) -> None:
        """Note the decision on one run, or on all of them if they are not cut one by one."""
        where = (position, run) if self.cuts_each else position
        self.deleted[where] = decision.deleted
        if decision.verdict != "ok":
            self.verdicts[where] = VERDICTS.index(decision.verdict)
        if not (decision.estimate is None and decision.interval is None and decision.used is None):
            own = Decision(0, "ok", decision.estimate, decision.interval, decision.used)
            self._own.append((position, run, own))

    def outcome(self, attempted: NDArray[np.bool_]) -> Outcome:
        runs, n = self.design.runs, self.design.n
        rows = blank_rows(len(attempted))
        used = np.full(self.deleted.shape, float(n))
        by_run = self.cuts_each and runs > 1  # then a rule's own figures are pooled like ours
        for position, run, own in self._own:
            if own.used is not None:
                scale = runs if self.entry.takes == "runs" else 1
                used[(position, run) if self.cuts_each else position] = own.used / scale
            if by_run and own.estimate is not None:
                self.means[position, run] = own.estimate

        estimate, half_width = self.means[:, 0], self.half_widths[:, 0]
        if runs > 1:
            estimate, half_width = pooled(self.means, n - self.deleted)
        for position, _, own in self._own:
            if not by_run and own.estimate is not None:
                estimate[position] = own.estimate
        rows["estimate"] = estimate
        rows["low"], rows["high"] = estimate - half_width, estimate + half_width
        for position, _, own in self._own:
            if not by_run and own.interval is not None:
                rows["low"][position], rows["high"][position] = own.interval

        rows["deleted"], rows["used"] = self.deleted.mean(axis=1), used.sum(axis=1).round()
        rows["seconds"] = np.divide(self.seconds, runs if self.cuts_each else 1)
        rows["verdict"] = np.select(
            [(self.verdicts == _TOO_SHORT).any(axis=1), (self.verdicts == _CONSTANT).all(axis=1)],
            [_TOO_SHORT, _CONSTANT],
            _OK,
        )
        rows["failure"] = Failure.NONE
        failed = list(self.causes)
        rows[[*np.flatnonzero(~attempted), *failed]] = blank_rows(1)
        rows["failure"][failed] = Failure.ERROR
        return Outcome(self.entry.key, rows, self.causes, self.example)


def example(deleted: int, curve: Curve | None) -> dict[str, Any]:
    """A cut and its curve, thinned for plotting so that peaks and troughs survive."""
    if curve is None or not len(curve.values):
        return {"deleted": deleted}
    columns = [curve.positions, curve.values, *(curve.band or ())]
    table = np.array(columns, dtype=float)
    keep = np.arange(table.shape[1])
    if len(keep) > CURVE_POINTS:
        values = np.nan_to_num(table[1])
        spans = np.array_split(keep, CURVE_POINTS // 2 - 1)
        extremes = [(s[values[s].argmin()], s[values[s].argmax()]) for s in spans]
        keep = np.unique([keep[0], keep[-1], *np.ravel(extremes)])
    names = ("observation", "value", "low", "high")
    points = dict(zip(names, table[:, keep].tolist(), strict=False))
    return {"deleted": deleted, "name": str(curve.name), "points": points}
