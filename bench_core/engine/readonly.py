"""Hand data to a plugin that it cannot change by accident."""

import numpy as np

from bench_core.contract import Array


def read_only(values: Array) -> Array:
    """A view whose flag cannot be set back to writable."""
    buffer = memoryview(np.ascontiguousarray(values)).toreadonly()  # type: ignore[arg-type]
    return np.asarray(buffer)
