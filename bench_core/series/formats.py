"""Open a file or standard input, and tell its format by its content, not its name."""

import bz2
import codecs
import gzip
import lzma
import shutil
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from io import BytesIO
from pathlib import Path
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from bench_core.errors import BadInput, describe
from bench_core.files import typed_path
from bench_core.series import binary
from bench_core.series.table import Remarks, Request, Table
from bench_core.series.text import read_text

STDIN = "-"
BLOCK = 1 << 22
COMPRESSIONS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB ": "a MATLAB file",
    b"ARROW1": "a Feather file",
    b"\x80\x04\x95": "a pickle",
    b"\x80\x05\x95": "a pickle",
}


def split_sheet(source: str) -> tuple[Path, str | None]:
    """The file and the sheet that `book.xlsx:Sheet2` names."""
    book, _, sheet = source.rpartition(":")
    if book.lower().endswith((".xlsx", ".xlsm")) and not typed_path(source).exists():
        return typed_path(book), sheet
    return typed_path(source), None


def read_table(source: str, request: Request, remarks: Remarks) -> Table:
    path, sheet = split_sheet(source)
    with ExitStack() as stack:
        if source == STDIN:
            file: IO[bytes] = sys.stdin.buffer if request.stdin is None else BytesIO(request.stdin)
        elif path.is_dir():
            raise BadInput("this is a folder: name the files in it, as in folder/*.csv.")
        else:
            try:
                file = stack.enter_context(path.open("rb"))
            except OSError as error:
                raise BadInput(f"{(error.strerror or 'it cannot be opened').lower()}.") from None
        if source == STDIN or not file.seekable():
            copy = stack.enter_context(SpooledTemporaryFile(8 * BLOCK))
            shutil.copyfileobj(file, copy)
            file = copy
        try:
            for magic, unpack in COMPRESSIONS.items():
                if _opening(file).startswith(magic):
                    file = stack.enter_context(unpack(file))
            return _read(file, sheet, request, remarks)
        except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
            raise BadInput(
                f"the file is cut short or damaged ({describe(error)}): copy or write it again."
            ) from None


def _read(file: IO[bytes], sheet: str | None, request: Request, remarks: Remarks) -> Table:
    opening = _opening(file)
    if opening.startswith(b"\x93NUMPY"):
        return binary.read_npy(file, request, remarks)
    if opening.startswith(b"PAR1\x15"):
        return binary.read_parquet(file, request)
    if opening.startswith(b"PK\x03\x04"):
        first_member = opening[30 : 30 + int.from_bytes(opening[26:28], "little")]
        if first_member.endswith(b".npy"):
            raise BadInput("this is a NumPy .npz archive: save one of its arrays with numpy.save.")
        table = read_text(iter([binary.sheet_as_text(file, sheet, remarks)]), request, remarks)
        table.unit = "row"
        return table
    for magic, kind in UNREAD.items():
        if opening.startswith(magic):
            raise BadInput(f"this is {kind}: save it as CSV, .xlsx, .npy or Parquet.")
    encoding = _wide_encoding(opening)
    if encoding is None and b"\0" in opening.rstrip(b"\0"):
        raise BadInput("this is not a text file: save it as CSV, .xlsx, .npy or Parquet.")
    return read_text(
        (_as_utf8(block, remarks) for block in _blocks(file, encoding)), request, remarks
    )


def _opening(file: IO[bytes]) -> bytes:
    file.seek(0)
    opening = file.read(512)
    file.seek(0)
    return opening


def _wide_encoding(opening: bytes) -> str | None:
    """UTF-32 or UTF-16, by its byte-order mark or by the zero bytes of plain characters."""
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be"):
        text = opening.decode(encoding, "replace")
        plain = sum(c.isascii() and (c.isprintable() or c.isspace()) for c in text)
        if text.startswith("\ufeff") or plain > 0.7 * len(text):
            return encoding
    return None


def _blocks(file: IO[bytes], encoding: str | None) -> Iterator[bytes]:
    """Whole lines, some megabytes at a time. The last block is never a mere scrap."""
    decoder = codecs.getincrementaldecoder(encoding)("replace") if encoding else None
    whole = rest = b""
    while data := file.read(BLOCK):
        is_full = len(data) == BLOCK
        if decoder:
            data = decoder.decode(data).encode()
        end = data.rfind(b"\n") + 1 or data.rfind(b"\r", 0, -2) + 1
        if end and is_full:
            if whole:
                yield whole
            whole, rest = b"".join([rest, memoryview(data)[:end]]), data[end:]
        else:
            rest += data
    yield (whole + rest).rstrip(b"\0\x1a")


def _as_utf8(block: bytes, remarks: Remarks) -> bytes:
    if b"\r" in block:  # a doubled \r is what Python's csv module writes on Windows
        block = block.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if block.isascii():
        return block
    block = block.replace(codecs.BOM_UTF8, b"")
    try:
        block.decode()
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong guess can only misspell a name.
        remarks.notes.append("not UTF-8, so names are shown as in Windows-1252")
        return block.decode("cp1252", "replace").encode()
    return block
