"""When a rule that keeps failing on a scenario is stopped there.

The answer depends only on the failures in replication order, so it is the same for any
number of workers, although some of them may have run further.
"""

import numpy as np
from numpy.typing import NDArray

from bench_core.engine.tasks import Failure

STRIKES = 3  # crashes, timeouts and writes: each costs the work of a block
STREAK = 10  # errors in a row, within a block

STOPPED = (
    f"not attempted: stopped after {STREAK} errors in a row, "
    f"{STRIKES} crashes, timeouts or writes, or a failure of the testbed"
)


def strikes(failures: NDArray[np.int8]) -> NDArray[np.int64]:
    """The running count of strikes through a block. A streak or a failed testbed is all three."""
    if not failures.any():
        return np.zeros(len(failures), np.int64)
    errors = np.convolve(failures == Failure.ERROR, np.ones(STREAK))[: len(failures)]
    out = (errors == STREAK) | (failures == Failure.TESTBED)
    fatal = np.isin(failures, [Failure.CRASH, Failure.TIMEOUT, Failure.WRITE])
    return np.cumsum(STRIKES * out + fatal, dtype=np.int64)


def beyond_stop(failures: NDArray[np.int8], earlier: int) -> NDArray[np.bool_]:
    """Which replications of a block come after the stop, given the strikes of earlier blocks."""
    before = np.concatenate([[0], strikes(failures)[:-1]])
    return np.asarray(before + earlier >= STRIKES)
