"""Named arrays. Vectors of one length are the columns of a table, so that one may be the time."""

from typing import Any

import numpy as np
import pyarrow as pa

from bench_core import Reading, Table
from bench_readers._gathering import typed


def tabled(arrays: dict[str, Any], reading: Reading) -> Any:
    """One table if the arrays make one, and otherwise each as a part."""
    shapes = {
        a.shape if isinstance(a, np.ndarray) and not a.dtype.names else () for a in arrays.values()
    }
    if len(arrays) < 2 or len(shapes) > 1 or len(shapes.pop()) != 1:
        return arrays
    columns = {name: a.astype(a.dtype.newbyteorder("="), copy=False) for name, a in arrays.items()}
    return typed(pa.table(columns), reading)


def runs(rows: list[Any]) -> Table:
    """Runs of any lengths."""
    return Table(pa.table({"run": pa.array(rows, pa.large_list(pa.float64()))}), runs_in="rows")
