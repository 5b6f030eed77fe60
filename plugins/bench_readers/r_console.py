"""A vector as R prints it: wrapped lines, each led by the position of its first value."""

import re
from array import array
from typing import IO, Any

import numpy as np

from bench_core import BadInput, Reading, reader
from bench_readers._decoding import lines, opening, quoted
from bench_readers._logs import floats


@reader(priority=-2)
def r_console(file: IO[bytes], reading: Reading) -> Any:
    """One numeric vector printed by R, as in `[1] 2.5 3.1`."""
    if not re.match(r"\s*\[1\] +[-+\dNI]", opening(file, 512)):
        return None
    values = array("d")
    for number, line in lines(file, reading):
        if not (words := line.replace("NA", "nan").split()):
            continue
        # A loop that prints one number at a time starts every line at 1.
        is_next = words[0] == f"[{len(values) + 1}]" or (words[0], len(words)) == ("[1]", 2)
        if not is_next or (row := floats(words[1:])) is None:
            raise BadInput(
                f"line {number}, {quoted(line.strip())}, does not continue the vector that R "
                "printed. Save each vector whole, as with write.csv."
            )
        reading.admit(len(row))
        values.extend(row)
    return np.array(values)
