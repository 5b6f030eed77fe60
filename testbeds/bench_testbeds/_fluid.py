"""The fluid model of a multiclass network, solved in small time steps.

A fluid path scales with its initial load, so it is solved for one unit. Each step is a fixed
share of the work left. That keeps the relative error even through the ever shorter cycles in
which a network with priorities drains.

Its error grows as a load nears 1, and very near the edge of stability it gives no draining time.
"""

import math
from typing import NamedTuple

import numpy as np

from bench_core import Array, compiled
from bench_testbeds._topology import Topology

_EMPTY = 1e-6  # shares of the initial work
_EXPLODED = 1e4
_MOST_STEPS = 20_000_000
_PARCELS = 1 << 16
_NO_TIMES = np.empty(0)


class Fluid(NamedTuple):
    drain_time: float  # inf if the fluid grows, nan if it has neither grown nor drained
    content: Array  # a row for each time asked for, a column for each class


def solve(net: Topology, start_class: int = 0, times: Array = _NO_TIMES) -> Fluid:
    """Follow one unit of fluid that starts in `start_class`. `times` must ascend."""
    # Work drains no faster than the bottleneck's spare capacity, so steps can grow with its load.
    resolution = float(np.clip(1e-5 / (1 - net.loads.max()), 1e-4, 5e-3))
    content = np.zeros((len(times), len(net.mean)))
    return Fluid(_solve(net, start_class, resolution, times, content), content)


@compiled
def _solve(net: Topology, start_class: int, resolution: float, times: Array, path: Array) -> float:
    arrival_rate, _, mean, successor, _, queue, first_queue = net
    classes, queues = len(mean), first_queue[-1]
    work_ahead = mean.copy()
    for k in range(classes - 1, -1, -1):
        if successor[k] >= 0:
            work_ahead[k] += work_ahead[successor[k]]

    # A queue is a ring of parcels in order of arrival. A parcel mixes the queue's classes, each
    # in its own column.
    parcels = np.zeros((_PARCELS, classes))
    head, tail = np.zeros(queues, np.int64), np.zeros(queues, np.int64)
    parcel_work = np.zeros((_PARCELS, queues))
    queue_work = np.zeros(queues)
    content, arriving = np.zeros(classes), np.zeros(classes)
    arriving[start_class] = 1.0
    now, recorded = 0.0, 0

    for _ in range(_MOST_STEPS):
        for q in range(queues):  # close a parcel that is no longer small beside its queue
            following = (tail[q] + 1) % _PARCELS
            if parcel_work[tail[q], q] > resolution * queue_work[q] and following != head[q]:
                tail[q] = following
        work = 0.0
        for k in range(classes):
            q = queue[k]
            parcels[tail[q], k] += arriving[k]
            parcel_work[tail[q], q] += arriving[k] * mean[k]
            queue_work[q] += arriving[k] * mean[k]
            content[k] += arriving[k]
            work += content[k] * work_ahead[k]
        if work < _EMPTY * work_ahead[start_class]:
            return now
        if work > _EXPLODED * work_ahead[start_class]:
            return math.inf

        step = resolution * work
        for k in range(classes):
            arriving[k] = arrival_rate[k] * step
        for s in range(len(first_queue) - 1):
            capacity = step
            for q in range(first_queue[s], first_queue[s + 1]):
                while capacity > 0:
                    oldest, due = head[q], parcel_work[head[q], q]
                    share = 1.0 if due <= capacity else capacity / due
                    for k in range(classes):
                        if queue[k] == q:
                            served = share * parcels[oldest, k]
                            parcels[oldest, k] -= served
                            content[k] -= served
                            if successor[k] >= 0:
                                arriving[successor[k]] += served
                    parcel_work[oldest, q] -= share * due
                    queue_work[q] -= share * due
                    capacity -= due
                    if share < 1 or oldest == tail[q]:
                        break
                    head[q] = (oldest + 1) % _PARCELS

        now += step
        while recorded < len(times) and times[recorded] < now:
            for k in range(classes):  # what rounding leaves in an emptied class is not fluid
                path[recorded, k] = content[k] if content[k] > 1e-9 else 0.0
            recorded += 1
    return math.nan
