"""What is kept of a scenario's first replication, for the report to plot."""

from typing import Any

import numpy as np

from bench_core.contract import Array, Curve

CURVE_POINTS = 400


def example(deleted: int, curve: Curve | None) -> dict[str, Any]:
    if curve is None or not len(curve.values):
        return {"deleted": deleted}
    names = ("observation", "value", "low", "high")
    points = dict(zip(names, thinned(curve).tolist(), strict=False))
    return {"deleted": deleted, "name": str(curve.name), "points": points}


def thinned(curve: Curve) -> Array:
    """Its positions, values and band as rows, thinned so that peaks and troughs survive."""
    table = np.array([curve.positions, curve.values, *(curve.band or ())], dtype=float)
    if (n := table.shape[1]) <= CURVE_POINTS:
        return table
    values = table[1] if np.isfinite(table[1]).all() else np.nan_to_num(table[1])
    size, longer = divmod(n, CURVE_POINTS // 2 - 1)  # so many spans have one value more
    split, keep = longer * (size + 1), np.zeros(n, bool)
    keep[[0, -1]] = True
    for start, end, width in ((0, split, size + 1), (split, n, size)):
        spans, starts = values[start:end].reshape(-1, width), np.arange(start, end, width)
        keep[starts + spans.argmin(axis=1)] = keep[starts + spans.argmax(axis=1)] = True
    return table[:, keep]
