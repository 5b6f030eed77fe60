"""Read a text table block by block. Arrow parses; Python sees only the irregular lines."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import chain, pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from bench_core.contract import Array
from bench_core.errors import BadInput
from bench_core.series import names, stretches
from bench_core.series.cells import is_number, is_text, numbers, seconds
from bench_core.series.endings import without_ending
from bench_core.series.sniffing import COMMENT, SPACE, Dialect, labels_rows, sniff, split
from bench_core.series.table import (
    Column,
    Lines,
    Remarks,
    Request,
    Table,
    counted,
    named_column,
    quoted,
)

_NO_ROW = re.compile(rf'\n(?:[ \t]*"?{COMMENT}.*|(?!""\n)[ \t,;|"]*)(?=\n)'.encode())
_NEW_RUN = re.compile(rb"(?i)\b(?:run|rep|replica|replication|chain|seed)\W*\d")
_NEWLINE = ord("\n")
_LABELS = 12  # so many leading columns are watched for the label of a scenario


def read_text(blocks: Iterator[bytes], request: Request, remarks: Remarks) -> Table:
    """The table in blocks of whole UTF-8 lines."""
    opening = next(blocks)
    dialect = sniff(opening, request, remarks)
    opening = opening.split(b"\n", dialect.body[0].number - 1)[-1]
    cursor = _Cursor(dialect, remarks)
    body = cursor.blocks(chain([opening], blocks))
    if dialect.runs_are_rows:
        runs = _runs_from_rows(body, cursor, request)
        return Table(runs, cursor.lines, transposed=True)

    columns = [named_column(name, j, np.empty(0)) for j, name in enumerate(dialect.names)]
    headings = [column.name for column in columns]
    labelling = names.run_columns(headings, request)
    readers = {
        j: _ColumnReader(columns[j], j, dialect, request, j in labelling)
        for j in names.needed(headings, request)
    }
    active = {j: reader for j, reader in readers.items() if not reader.is_ignored}
    types = {j: reader.type for j, reader in active.items()}
    unread = [j for j in range(min(len(columns), _LABELS)) if j not in active]
    watchers = [stretches.Watcher(columns[j], j, dialect) for j in unread]
    for block in body:
        # A line that begins with a number is no comment and no empty row.
        parsed = _parse(block, dialect, types) if types.get(0) == pa.float64() else {}
        if parsed and parsed[0].null_count == 0:
            count = len(parsed[0])
        else:
            block = cursor.rows_only(block)
            if not (count := block.count(b"\n")):
                continue
            parsed = (
                _parse(block, dialect, types)
                or (
                    b" # " not in block
                    and _parse(block, dialect, dict.fromkeys(types, pa.string()))
                )
                or _parse_by_line(block, cursor.row, cursor.lines, dialect, remarks)
            )
        for j, reader in active.items():
            reader.add(parsed[j], cursor.row)
        if watchers := [w for w in watchers if w.column.changes is not None]:
            probes = stretches.probes(block)
            for watcher in watchers:
                watcher.add(cursor.row, probes, partial(_strings, block, dialect))
        cursor.row += count
    for reader in readers.values():
        reader.finish()
    return Table(columns, cursor.lines, arena_item=dialect.arena_item)


class _Cursor:
    """Knows the line of every row. Its user moves `row` past each block."""

    def __init__(self, dialect: Dialect, remarks: Remarks) -> None:
        self.dialect, self.remarks = dialect, remarks
        self.row = 0
        self.lines = Lines([0], [dialect.body[0].number])
        self._skipped: list[tuple[int, int, bytes]] = []

    def blocks(self, blocks: Iterator[bytes]) -> Iterator[bytes]:
        for block, following in pairwise(chain(blocks, [None])):
            assert block is not None
            if following is None:
                block = without_ending(block, self.lines[self.row], self.dialect, self.remarks)
            yield _single_spaced(block) if self.dialect.separator == SPACE else block
        within = {line: text for row, line, text in self._skipped if row < self.row}
        _remark_on(within, self.dialect, self.remarks)

    def rows_only(self, block: bytes) -> bytes:
        """The block without its comments and empty rows."""
        block, kept = b"\n" + block, []
        row, end = self.row, 0
        for match in _NO_ROW.finditer(block):
            kept.append(block[end : match.start()])
            row, end = row + kept[-1].count(b"\n"), match.end()
            self._skipped.append((row, self.lines[row], match[0].strip()))
            self.lines.resume(row, self.lines[row] + 1)
        return b"".join([*kept, block[end:]])[1:]


def _remark_on(skipped: dict[int, bytes], dialect: Dialect, remarks: Remarks) -> None:
    """Tell of the lines within the table that were skipped, where they may have meant more."""
    if empty := [line for line, text in skipped.items() if not text.strip(b' \t,;|"')]:
        may_be_missing = len(dialect.names) == 1 or any(skipped[line] for line in empty)
        (remarks.warnings if may_be_missing else remarks.notes).append(
            f"skipped {counted(len(empty), 'empty row')} in the table, from line {empty[0]}"
        )
    for line, text in skipped.items():
        if _NEW_RUN.search(text) and not any(map(names.labels_runs, dialect.names)):
            remarks.warnings.append(
                f"line {line}, {quoted(text.decode())}, is a comment and starts no new run; "
                "give each run a file, a column or a label of its own"
            )
            break


def _single_spaced(block: bytes) -> bytes:
    if b" " not in block and b"\t" not in block:
        return block
    codes = np.frombuffer(block.replace(b"\t", b" "), np.uint8)
    is_space = codes == ord(SPACE)
    follows_gap = np.append(True, (is_space | (codes == _NEWLINE))[:-1])[: len(codes)]
    return bytes(codes[~(is_space & follows_gap)].data).replace(b" \n", b"\n")


def _parse(block: bytes, dialect: Dialect, types: dict[int, Any]) -> dict[int, Any]:
    """The columns of a regular block, and nothing of any other."""
    width = len(dialect.names)
    fields = max(width, len(dialect.body[0].cells))
    types = types | dict.fromkeys(range(width, fields), pa.null())  # separators that end a line
    has_quotes = b'"' in block
    if has_quotes and dialect.separator != SPACE and b' "' in block:  # Arrow would miss that quote
        return {}
    with suppress(pa.ArrowInvalid):
        table = csv.read_csv(
            pa.py_buffer(block),
            csv.ReadOptions(
                column_names=[str(j) for j in range(fields)],
                block_size=max(1 << 18, 256 * len(dialect.body[0].text)),  # to stay in the cache
            ),
            csv.ParseOptions(delimiter=dialect.separator, ignore_empty_lines=False),
            csv.ConvertOptions(
                column_types={str(j): kind for j, kind in types.items()},
                include_columns=[str(j) for j in types],
                null_values=["", "NA"],
                decimal_point=dialect.notation.mark,
            ),
        )
        if not has_quotes or table.num_rows == block.count(b"\n"):
            return {j: table[str(j)].combine_chunks() for j in types}
    return {}


def _strings(block: bytes, dialect: Dialect, position: int) -> Any:
    if parsed := _parse(block, dialect, {position: pa.string()}):
        return parsed[position]
    rows = (split(text, dialect.separator) for text in block.decode().split("\n")[:-1])
    return pa.array(["".join(cells[position : position + 1]) for cells in rows], pa.string())


def _parse_by_line(
    block: bytes, first_row: int, lines: Lines, dialect: Dialect, remarks: Remarks
) -> dict[int, Any]:
    width, rows, short = len(dialect.names), [], []
    for row, text in enumerate(block.decode().split("\n")[:-1], first_row):
        cells = split(text, dialect.separator)
        if " # " in text and len(bare := split(text.split(" # ")[0], dialect.separator)) == width:
            cells = bare
        # Where spaces separate, nothing shows which of the fields is the missing one.
        if any(cells[width:]) or (len(cells) < width and dialect.separator == SPACE):
            raise BadInput(
                f"line {lines[row]} has {counted(len(cells), 'field')} and the table {width}: "
                f"{quoted(text)}. Correct it, with nan for a value that is missing, "
                "or put # before it."
            )
        if text.count('"') % 2 and re.search(rf'(?:^|[{dialect.separator}]) *"[^"]*$', text):
            raise BadInput(
                f"line {lines[row]} opens a quote and does not close it: {quoted(text)}."
            )
        if len(cells) < width:
            short.append(lines[row])
        rows.append(cells[:width] + [""] * (width - len(cells)))
    if short:
        remarks.warnings.append(
            f"line {short[0]} has fewer than {width} fields; the last ones are taken as missing"
        )
    return {j: pa.array(cells, pa.string()) for j, cells in enumerate(zip(*rows, strict=True))}


class _ColumnReader:
    """Gathers a column's cells as numbers, dates or labels, whichever its first rows hold."""

    def __init__(
        self, column: Column, position: int, dialect: Dialect, request: Request, labels_runs: bool
    ) -> None:
        self.column, self.notation, self.fixed = column, dialect.notation, bool(request.decimal)
        self.data = bytearray()  # grows in place, where a list of blocks would need a copy
        self.texts = 0
        self.labels: dict[str, int] = {}
        sample = [line.cells[position] for line in dialect.body if position < len(line.cells)]
        words = [cell for cell in sample if is_text(cell)]
        if labels_runs:  # a long seed would lose digits as a number
            words = words or [cell for cell in sample if cell.isdecimal() and len(cell) > 15]
            column.labels = [] if words else None
        if words and (labels_runs or not any(map(is_number, sample))):
            column.is_date = not labels_runs and seconds(pa.array(sample)) is not None
            column.is_text = not column.is_date
            column.stray = (sample.index(words[0]), words[0])
        self.is_ignored = column.is_text and not labels_runs
        self.type = pa.string() if words else pa.float64()

    def add(self, cells: Any, first_row: int) -> None:
        self.data += memoryview(self._values(cells, first_row)).cast("B")  # type: ignore[arg-type]

    def _values(self, cells: Any, first_row: int) -> Array:
        if cells.type == pa.float64():
            return np.asarray(cells.to_numpy(zero_copy_only=False))
        if self.column.labels is not None:
            coded = pc.utf8_trim_whitespace(cells).dictionary_encode()
            codes = [
                self.labels.setdefault(label, len(self.labels)) if label else np.nan
                for label in coded.dictionary.to_pylist()
            ]
            return np.asarray(pa.array(codes, pa.float64()).take(coded.indices))
        if self.column.is_date:
            dates = seconds(cells)
            return np.full(len(cells), np.nan) if dates is None else dates
        if self.notation.mark == ".":
            with suppress(pa.ArrowInvalid):
                return np.array(cells.cast(pa.float64()))
        values, texts = numbers(cells, self.notation, fixed=self.fixed)
        self.texts += len(texts)
        if texts and self.column.stray is None:
            self.column.stray = (first_row + texts[0], cells[texts[0]].as_py().strip())
        return values

    def finish(self) -> None:
        column = self.column
        column.values = np.frombuffer(self.data)
        if column.labels is not None:
            column.labels = list(self.labels)
        elif self.texts:
            column.judge(self.texts)


def _runs_from_rows(body: Iterator[bytes], cursor: _Cursor, request: Request) -> list[Column]:
    dialect = cursor.dialect
    firsts = [line.cells[0] for line in dialect.body]
    if len(firsts) > 1 and not firsts[0]:  # the empty corner of a header of times
        firsts = firsts[1:]
    has_labels = all(map(is_text, firsts)) or (any(dialect.names) and labels_rows(dialect.names[0]))
    counts = ([str(base + i) for i in range(len(firsts))] for base in (0, 1))
    if not has_labels and len(firsts) > 2 and firsts in counts:
        cursor.remarks.warnings.append("the first value of each row is taken as its run's number")
        has_labels = True
    runs: list[Column] = []
    for block in body:
        for text in cursor.rows_only(block).decode().split("\n")[:-1]:
            cells = split(text, dialect.separator)
            label = cells.pop(0) if has_labels else str(len(runs) + 1)
            strings = pa.array(cells, pa.string())
            values, texts = numbers(strings, dialect.notation, fixed=bool(request.decimal))
            runs.append(Column(label, values, stray=(texts[0], cells[texts[0]]) if texts else None))
        cursor.row = len(runs)
    return runs
