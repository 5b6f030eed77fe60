"""When a rule that keeps failing on a scenario is stopped there.

The answer depends only on the failures in replication order, so it is the same for any
number of workers, although some of them may have run further.
"""

import numpy as np
from numpy.typing import NDArray

from bench_core.engine.tasks import Failure

MOST_FATAL = 3  # crashes, timeouts and writes: each costs the work of a block
MOST_IN_A_ROW = 10  # errors in a row, within a block

STOPPED = (
    f"not attempted: stopped after {MOST_IN_A_ROW} errors in a row, "
    f"{MOST_FATAL} crashes, timeouts or writes, or a failure of the testbed"
)


def fatal_count(failures: NDArray[np.int8]) -> NDArray[np.int64]:
    """The running count of fatal failures. Errors in a row, or a failed testbed, count as all."""
    if not failures.any():
        return np.zeros(len(failures), np.int64)
    errors = np.convolve(failures == Failure.ERROR, np.ones(MOST_IN_A_ROW))[: len(failures)]
    out = (errors == MOST_IN_A_ROW) | (failures == Failure.TESTBED)
    fatal = np.isin(failures, [Failure.CRASH, Failure.TIMEOUT, Failure.WRITE])
    return np.cumsum(MOST_FATAL * out + fatal, dtype=np.int64)


def beyond_stop(failures: NDArray[np.int8], earlier: int) -> NDArray[np.bool_]:
    """Which replications of a block come after the stop, given the fatal failures before it."""
    before = np.concatenate([[0], fatal_count(failures)[:-1]])
    return np.asarray(before + earlier >= MOST_FATAL)
