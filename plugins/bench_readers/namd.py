"""NAMD logs: the ENERGY lines, under the names on the ETITLE lines."""

import re
from typing import IO, Any

from bench_core import BadInput, Reading, reader
from bench_readers._decoding import lines, opening
from bench_readers._logs import Log, floats


@reader
def namd(file: IO[bytes], reading: Reading) -> Any:
    """The energies in a NAMD log, less any minimisation."""
    if not re.search(r"(?m)^(?:Info: NAMD \S+ for |ETITLE: )", opening(file)):
        return None
    log, aside, is_new = Log(reading), "", False
    names: list[str] = []
    for number, line in lines(file, reading):
        if line.startswith("ENERGY:"):
            if not names:  # after a restart, rows may come before the first title
                log.skip(number, line)
                continue
            if is_new:
                log.begin(names, aside)
            is_new = False
            log.add(floats(line.split()[1:]) or [], number, line)
        elif line.startswith("ETITLE:") and line.split()[1:] != names:
            names, is_new = line.split()[1:], True
        elif line.startswith(("TCL: Minimizing", "TCL: Running", "Info: NAMD ")):
            aside, is_new = "a minimisation" * ("Minimizing" in line), True
    if (tables := log.tables("TS")) is None:
        raise BadInput("this NAMD log holds no ETITLE and ENERGY lines: set outputEnergies.")
    return tables
