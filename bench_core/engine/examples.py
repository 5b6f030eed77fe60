"""What is kept of a scenario's first replication, for the report to plot."""

from typing import Any

import numpy as np

from bench_core.contract import Curve

CURVE_POINTS = 400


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
