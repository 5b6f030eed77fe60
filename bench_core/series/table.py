"""What the user asks of a file, and the columns of numbers that every format is read into."""

from bisect import bisect_right
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from bench_core.contract import Array
from bench_core.series.cells import is_number

Rows: TypeAlias = slice | NDArray[np.intp]


@dataclass(frozen=True)
class Request:
    """What the user says about the files. The rest is worked out from the files themselves."""

    columns: tuple[str, ...] = ()
    runs_in: str | None = None  # "columns", "rows", or the column that labels stacked runs
    time: str | None = None
    time_weighted: bool | None = None
    decimal: str | None = None
    stdin: bytes | None = None  # standard input, if it has been read already
    by: tuple[str, ...] = ()
    where: tuple[tuple[str, str], ...] = ()  # columns, each with a value that is kept
    skip_missing: bool = False


@dataclass
class Remarks:
    """Notes say how a file was understood. Warnings say what may be wrong with it."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(eq=False)
class Column:
    """A column's numbers, with nan for each cell that holds none."""

    name: str
    values: Array
    named: bool = True
    stray: tuple[int, str] | None = None  # the first row that holds text, and that text
    is_text: bool = False
    is_date: bool = False  # the values are then seconds
    labels: list[str] | None = None  # of a text column that names runs; the values index them
    changes: list[int] | None = None  # of a label that is not read as numbers: where it changes

    def judge(self, texts: int) -> None:
        """Mark a column of labels, given how many cells hold text. A few are faults in numbers."""
        is_doubtful_number = self.stray is not None and is_number(self.stray[1])
        self.is_text = not is_doubtful_number and texts > 9 * int(np.isfinite(self.values).sum())

    @property
    def is_numeric(self) -> bool:
        is_empty = self.stray is None and np.isnan(self.values).all()
        return not (self.is_text or self.is_date or is_empty)


@dataclass
class Lines:
    """The line of each row, stored only where lines were skipped."""

    rows: list[int] = field(default_factory=lambda: [0])
    lines: list[int] = field(default_factory=lambda: [1])

    def resume(self, row: int, line: int) -> None:
        self.rows.append(row)
        self.lines.append(line)

    def __getitem__(self, row: int) -> int:
        stretch = bisect_right(self.rows, row) - 1
        return self.lines[stretch] + row - self.rows[stretch]


@dataclass(eq=False)
class Table:
    """A file's columns. One that the request has no use for may be left without values."""

    columns: list[Column]
    lines: Lines = field(default_factory=Lines)
    unit: str = "line"
    transposed: bool = False  # each column is a run that the file holds as a row
    arena_item: str | None = None  # what an Arena export says it holds

    def place(self, column: Column, row: int) -> str:
        """Where a cell is in the file, counted from 1."""
        if self.transposed:
            return f"{self.unit} {self.lines[self.columns.index(column)]}, value {row + 1}"
        within = f", column {column.name!r}" if column.named else f", {column.name}"
        return f"{self.unit} {self.lines[row]}{within if len(self.columns) > 1 else ''}"


def named_column(name: str, position: int, values: Array) -> Column:
    """A column under its own name, or under its number if it has none."""
    name = " ".join(name.split())
    return Column(name or f"column {position + 1}", values, named=bool(name))


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def listed(names: list[str], most: int = 8) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else f"{text[:37]}...")
