"""Excel workbooks. A sheet is read as text, so that its titles and headers are found alike."""

import csv
import io
import warnings
import zipfile
from datetime import datetime, timedelta
from functools import partial
from typing import IO, Any

from bench_core import BadInput, Reading, reader

UNPACKED_BYTES = 1 << 31


@reader(magic=b"PK\3\4")
def xlsx(file: IO[bytes], reading: Reading) -> Any:
    """Excel workbooks: the first visible sheet with numbers. Each sheet is a part."""
    try:
        members = {member.filename: member.file_size for member in zipfile.ZipFile(file).infolist()}
    except zipfile.BadZipFile:
        return None
    if not any(name.startswith("xl/") for name in members):
        return None
    if sum(members.values()) > UNPACKED_BYTES:
        raise BadInput(
            f"the workbook unpacks to more than {UNPACKED_BYTES:,} bytes, which is the limit: "
            "save the sheet as CSV."
        )
    from openpyxl import load_workbook

    with warnings.catch_warnings(action="ignore"):  # about styles, which do not matter here
        sheets = load_workbook(file, read_only=True, data_only=True).worksheets
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs state them wrongly
        if reading.part is not None:
            return {sheet.title: partial(_read, sheet, reading) for sheet in sheets}
        filled = [s for s in sheets if any(map(_is_value, (c for row in s.values for c in row)))]
    first, *others = sorted(filled, key=lambda sheet: sheet.sheet_state != "visible") or sheets[:1]
    if others:
        titles = ", ".join(repr(sheet.title) for sheet in others[:8])
        reading.warn(
            f"read only the sheet {first.title!r}, not {titles}; "
            "name a sheet as in book.xlsx:Sheet2"
        )
    return _tables(first, reading)


def _read(sheet: Any, reading: Reading) -> Any:
    reading.part = None  # which named the sheet, and none of its blocks
    return _tables(sheet, reading)


def _tables(sheet: Any, reading: Reading) -> Any:
    from bench_readers._delimited import read_text

    with warnings.catch_warnings(action="ignore"):
        rows = []
        for row in sheet.values:
            reading.admit(len(row))
            rows.append(row)
    width, epoch = max(map(len, rows), default=0), sheet.parent.epoch
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in rows:
        cells = [_as_text(cell, epoch) for cell in row]
        writer.writerow(cells + [""] * (width - len(cells)) if any(cells) else [])
    is_wide = sum(cell is not None for cell in max(rows[-20:], key=len, default=())) > 1
    return read_text(iter([text.getvalue().encode()]), reading, "row", "\t" if is_wide else None)


def _is_value(cell: object) -> bool:
    return isinstance(cell, int | float | timedelta)


def _as_text(cell: object, epoch: datetime) -> str:
    # Under a format such as h:mm, a duration past 24 hours comes as a date just after the epoch.
    if isinstance(cell, datetime) and timedelta(0) < cell - epoch < timedelta(61):
        cell = cell - epoch - timedelta(epoch.year == 1899)
    return "" if cell is None else " ".join(str(cell).split())
