"""NumPy arrays, Parquet files and Excel workbooks."""

import csv
import io
import re
import warnings
from contextlib import suppress
from typing import IO, Any

import numpy as np
import pyarrow as pa

from bench_core.contract import Array
from bench_core.errors import BadInput, describe, unknown
from bench_core.series import names, stretches
from bench_core.series.cells import Notation, numbers, seconds
from bench_core.series.table import Column, Remarks, Request, Table, listed, named_column

SHORTEST_ROW = 20  # in a tall array, rows shorter than this are not runs


def read_npy(file: IO[bytes], request: Request, remarks: Remarks) -> Table:
    try:
        array = np.load(file, allow_pickle=False)
    except (ValueError, MemoryError) as error:
        raise BadInput(
            f"the array cannot be read ({describe(error)}). Save it again as plain numbers; "
            "pad runs of unequal length with nan."
        ) from None
    if (
        array.dtype.names
        and array.ndim == 1
        and not any(array[n].ndim > 1 for n in array.dtype.names)
    ):
        return _from_arrow(
            pa.table({name: array[name].tolist() for name in array.dtype.names}), request
        )
    if array.dtype.kind not in "biuf" or array.size == 0 or array.squeeze().ndim > 2:
        raise BadInput(
            f"the array has type {array.dtype} and shape {array.shape}: "
            "save real numbers, as one run or with a run in each row."
        )
    array = np.atleast_1d(array.squeeze()).astype(np.float64, copy=False)
    if array.ndim == 1:
        return Table([named_column("", 0, array)], unit="value")

    rows, width = array.shape
    as_rows = request.runs_in == "rows"
    if request.runs_in is None and not request.columns and request.time is None:
        has_time = rows > width and bool((np.diff(array[:, 0]) > 0).all())
        as_rows = not has_time and width >= min(rows, SHORTEST_ROW)
        if as_rows and rows > width:
            remarks.warnings.append(
                f"took {rows} runs of {width} observations; if it is the other way round, "
                "give --runs-in columns"
            )
    if as_rows:
        return _from_rows(array)
    return Table([named_column("", j, array[:, j]) for j in range(width)], unit="row")


def read_parquet(file: IO[bytes], request: Request) -> Table:
    from pyarrow import parquet

    try:
        return _from_arrow(parquet.ParquetFile(file).read(), request)
    except pa.ArrowException as error:
        raise BadInput(
            f"the Parquet file cannot be read ({describe(error)}): write it again."
        ) from None


def _from_rows(array: Array) -> Table:
    runs = [Column(str(i + 1), row) for i, row in enumerate(array)]
    return Table(runs, unit="row", transposed=True)


def _from_arrow(table: Any, request: Request) -> Table:
    if table.num_rows == 0:
        raise BadInput("the file holds no rows.")
    headings = [re.sub(r"^__index_level_\d+__$", "index", name) for name in table.column_names]
    columns = [named_column(name, j, np.empty(0)) for j, name in enumerate(headings)]
    labelling = names.run_columns(headings, request)
    for j in names.needed(headings, request):
        _fill(columns[j], table.column(j).combine_chunks(), j in labelling, request)
    for column, cells in zip(columns, table.columns, strict=True):
        is_unread = len(column.values) == 0 or (column.is_text and column.labels is None)
        if is_unread and not pa.types.is_nested(cells.type) and not pa.types.is_null(cells.type):
            with suppress(pa.ArrowNotImplementedError):
                if len(cells[: stretches.SHORTEST].unique()) == 1:
                    column.changes = stretches.changes(cells)
    if request.runs_in == "rows":
        steps = [c for c in columns if c.name != "index" and not names.labels_runs(c.name)]
        if steps := [column for column in steps if column.is_numeric]:
            return _from_rows(np.column_stack([column.values for column in steps]))
    return Table(columns, unit="row")


def _fill(column: Column, cells: Any, labels_runs: bool, request: Request) -> None:
    if pa.types.is_dictionary(cells.type):
        cells = cells.dictionary_decode()
    kind = cells.type
    is_string = kind in (pa.string(), pa.large_string(), pa.string_view())
    if pa.types.is_duration(kind):
        column.values = np.asarray(cells.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s"))
    elif labels_runs and (is_string or pa.types.is_integer(kind)):  # a seed may overflow a float
        coded = cells.cast(pa.string()).dictionary_encode()
        column.values = np.array(coded.indices.cast(pa.float64()))
        column.labels, column.is_text = coded.dictionary.to_pylist(), True
    elif is_string or pa.types.is_temporal(kind):
        cells = cells.cast(pa.string())
        if (dates := seconds(cells)) is not None:
            column.values, column.is_date = dates, True
            return
        notation = Notation(request.decimal, grouped=True) if request.decimal else Notation()
        column.values, texts = numbers(cells, notation, fixed=bool(request.decimal))
        column.stray = (texts[0], cells[texts[0]].as_py()) if texts else None
        column.judge(len(texts))
    elif pa.types.is_primitive(kind) or pa.types.is_decimal(kind):
        column.values = np.asarray(cells.cast(pa.float64(), safe=False))
    else:
        column.is_text, column.stray = True, (0, str(cells[0].as_py()))


def sheet_as_text(file: IO[bytes], wanted: str | None, remarks: Remarks) -> bytes:
    """A worksheet with a line for each row, so that titles and headers are found as in text."""
    from openpyxl import load_workbook

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
            book = load_workbook(file, read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            for sheet in sheets.values():
                sheet.reset_dimensions()  # some programs state them wrongly
            title = _choose_sheet(sheets, wanted, remarks)
            rows = list(sheets[title].values)
    except BadInput:
        raise
    except Exception as error:
        raise BadInput(
            f"this is no Excel workbook that can be read ({describe(error)}). "
            "Unpack it if it is an archive, or save it as CSV, .xlsx, .npy or Parquet."
        ) from None
    width = max(map(len, rows), default=0)
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in rows:
        cells = ["" if cell is None else " ".join(str(cell).split()) for cell in row]
        writer.writerow(cells + [""] * (width - len(cells)) if any(cells) else [])
    return text.getvalue().encode()


def _choose_sheet(sheets: dict[str, Any], wanted: str | None, remarks: Remarks) -> str:
    if wanted is not None:
        for title in sheets:
            if names.key(title) == names.key(wanted):
                return title
        raise BadInput(unknown("sheet", wanted, sheets))
    filled = [
        title
        for title, sheet in sheets.items()
        if any(isinstance(cell, int | float) for row in sheet.values for cell in row)
    ]
    if len(filled) > 1:
        remarks.warnings.append(
            f"read only the sheet {filled[0]!r}, not {listed([repr(t) for t in filled[1:]])}; "
            "name a sheet as in book.xlsx:Sheet2"
        )
    return (filled or list(sheets))[0]
