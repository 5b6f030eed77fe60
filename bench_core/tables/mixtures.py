"""Notice rows of different things that take turns or follow each other in a table."""

import numpy as np
from numpy.typing import NDArray

from bench_core.contract import Array
from bench_core.tables import row_groups
from bench_core.tables.columns import Column, Rows

MOST_KINDS, FEWEST_ROWS = 12, 10  # of a label, and of each of its kinds on average
# The share of an output's variance that a column must explain. One of named numbers may well be
# output too, so it needs more.
LABEL_SHARE, NUMBER_SHARE = 0.1, 0.8


def doubt(spare: list[Column], outputs: list[Column], runs: list[Rows]) -> str | None:
    """A question for the user, if a spare column seems to say what each row measures."""
    rows = row_groups.sampled(runs)
    for column in spare:
        known = rows[np.isfinite(column.values[rows])]
        if (column.values[known[:100]] % 1 != 0).any():
            continue
        kinds, codes = np.unique(column.values[known], return_inverse=True)
        is_label = row_groups.is_label(column)
        most = len(known) / FEWEST_ROWS
        if not 1 < len(kinds) <= (most if is_label else min(most, MOST_KINDS)):
            continue
        if not _take_turns(codes):
            continue
        others = [c.values[known] for c in outputs[:50] if c is not column]
        if not is_label:  # counts of one system go together, as a queue and its servers do
            if _is_level(column.values[known]):
                continue
            others = [values for values in others if len(np.unique(values)) > MOST_KINDS]
        share = LABEL_SHARE if is_label or not column.named else NUMBER_SHARE
        if any(_explains(codes, values, share) for values in others):
            return (
                f"the rows may mix different things, which {column.name!r} tells apart: give "
                f"--by {column.name!r}, or name in --where each value that belongs to the series"
            )
    return None


def restart_doubt(spare: list[Column], time: Column, runs: list[Rows]) -> str | None:
    """A question for the user, if the clock starts again wherever a spare column changes."""
    for rows in runs:
        times = time.values[rows]
        restarts = np.flatnonzero(times[1:] < times[:-1]) + 1
        if not len(restarts):
            continue
        for column in spare:
            changes = row_groups.starts(column.values[rows])[1:]
            if len(changes) and np.isin(changes, restarts).all():
                name = repr(column.name)
                return (
                    f"{time.name!r} starts again wherever {name} changes: give --runs-in {name} "
                    f"or --by {name}, or name in --where each value that belongs to the series"
                )
    return None


def _take_turns(codes: NDArray[np.intp]) -> bool:
    """Whether the kind changes about as often as by chance, or more. A system's state lingers."""
    shares = np.bincount(codes) / len(codes)
    by_chance = 1 - shares @ shares
    return bool(np.mean(codes[1:] != codes[:-1]) > 0.75 * by_chance)


def _is_level(counts: Array) -> bool:
    """Whether a count wanders up and down by one, among more than two values."""
    moves = np.abs(np.diff(counts))
    return bool(np.ptp(counts) > 1 and np.mean(moves[moves > 0] == 1) > 0.9)


def _explains(codes: NDArray[np.intp], values: Array, share: float) -> bool:
    """Whether the kinds differ beyond chance, and explain this share of the variance."""
    late = slice(len(values) // 2, None)  # a warm-up's spread can hide a difference
    codes, values = codes[late], values[late]
    known = np.isfinite(values)
    codes, values = np.unique(codes[known], return_inverse=True)[1], values[known]
    if not row_groups.differ(codes, values):
        return False
    values = values / np.abs(values).max()
    means = np.bincount(codes, values) / np.bincount(codes)
    by_chance = (len(means) - 1) / len(values)
    return bool(means[codes].var() > (share + 3 * by_chance) * values.var())
