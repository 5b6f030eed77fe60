"""Tables in plain text."""

from typing import IO, Any

from bench_core import Reading, reader
from bench_readers._decoding import blocks, opening


@reader(priority=-9)
def text(file: IO[bytes], reading: Reading) -> Any:
    """Text separated by commas, semicolons, tabs, bars or spaces; .xvg; Arena exports."""
    from bench_readers._delimited import read_text

    return read_text(blocks(file, reading), reading) if opening(file, 512) else None
