"""Arena's exports: runs in one column, each closed by a row with a negative time."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa

from bench_core import Array, BadInput, Reading, Table


def as_arena(table: Table, item: str | None, reading: Reading) -> Table:
    """The table with its runs labelled, if it is an export, be it without its title lines."""
    cells, place = table.cells, table.place or str
    names = [name.casefold() for name in cells.column_names]
    if not {"time", "observation"} <= {*names} or len(cells) < 2:
        return table
    position = names.index("observation")
    if (clock := cells[names.index("time")]).type != pa.float64():
        return table
    times = clock.to_numpy()
    if item is None and not times[-1] < 0 <= times[0]:
        return table
    if not times[-1] < 0:
        reading.warn("the last run lacks Arena's closing row, so it may be cut short")
    if not len(kept := np.flatnonzero(~(times < 0))):
        raise BadInput("this Arena export holds no observations.")
    reading.note("an Arena export, in which a negative time closes each run")
    cells, runs = cells.take(kept), 1.0 + np.cumsum(times < 0)[kept]
    edges = pairwise([0, *(np.flatnonzero(np.diff(runs)) + 1), len(runs)])
    is_level = False
    if cells[position].type == pa.float64():
        times, values = times[kept], cells[position].to_numpy()
        is_level = _is_time_persistent([(times[a:b], values[a:b]) for a, b in edges])
    if is_level:
        reading.note("a time-persistent statistic (--no-time-weighted counts rows instead)")
    if item and all(name.casefold() == item.casefold() for name in reading.columns):
        cells = cells.set_column(position, item, cells[position])
    return replace(
        table,
        cells=cells.append_column("Arena run", pa.array(runs)),
        runs_in="Arena run",
        time_weighted=is_level or None,
        place=lambda row: place(int(kept[row])),
        strays={j: (int(np.searchsorted(kept[:-1], i)), s) for j, (i, s) in table.strays.items()},
    )


def _is_time_persistent(logs: list[tuple[Array, Array]]) -> bool:
    """Arena logs a level, unlike a tally, as each run starts and once more as it ends."""
    if len(logs) > 1 and not _repeats_last(logs[-1][1]):
        logs = logs[:-1]  # it may have been cut short
    starts, ends = ({float(times[i]) for times, _ in logs} for i in (0, -1))
    is_whole = all((values % 1 == 0).all() for _, values in logs)
    shares_an_end = len(logs) > 1 and len(ends) == 1
    closed = all(_repeats_last(values) for _, values in logs)
    return closed and len(starts) == 1 and (shares_an_end or (is_whole and starts == {0.0}))


def _repeats_last(values: Array) -> bool:
    return len(values) > 2 and bool(values[-1] == values[-2])
