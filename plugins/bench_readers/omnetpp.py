"""OMNeT++ output vectors. Each is a part, with its own times."""

import re
import shlex
from typing import IO, Any

import numpy as np

from bench_core import Array, BadInput, Reading, Table, reader
from bench_readers._decoding import blocks, opening, quoted

_TITLE = re.compile(r"(?P<name>.+?) (?P<module>\S+) \((?P<run>.*)\)")


@reader(name="omnetpp")
def vec(file: IO[bytes], reading: Reading) -> dict[str, Table] | None:
    """An OMNeT++ .vec file. Vectors that are marked sample-hold are weighted by time."""
    if not re.match(r"(?:version \d+\s+run \S|vector \d+ +\S+ +\S)", opening(file, 512).lstrip()):
        return None
    import pyarrow as pa
    import pyarrow.compute as pc

    declared: dict[int, dict[str, str]] = {}
    attributes: dict[str, str] = {}
    run, rows = "", []
    for block in blocks(file, reading):
        block = _whole_lines(block, reading)
        lines = pc.split_pattern(pa.array([block.decode()]), "\n").flatten()[:-1]
        is_row = pc.match_substring_regex(lines, "^[0-9]")
        for line in lines.filter(
            pc.match_substring_regex(lines, "^(vector|attr|run) ")
        ).to_pylist():
            kind, *words = shlex.split(line) if line.startswith("vector") else line.split()
            if kind == "run":
                run, attributes = words[0], {}
            elif kind == "attr":
                attributes[words[0]] = "".join(words[1:2])
            elif int(words[0]) in declared:
                raise BadInput(f"vector {words[0]} is declared twice: give each run its own file.")
            else:
                attributes = {"run": run, "module": words[1], "name": words[2]}
                declared[int(words[0])] = attributes
        fields = pc.ascii_split_whitespace(pc.ascii_rtrim_whitespace(lines.filter(is_row)))
        reading.admit(len(fields), 2)
        numbers, ends = np.asarray(fields.flatten().cast(pa.float64())), np.asarray(fields.offsets)
        if not np.isin(np.diff(ends), (3, 4)).all():
            raise BadInput("a row has not the fields of a vector: write the file again.")
        rows.append(numbers[[ends[:-1], ends[1:] - 2, ends[1:] - 1]])
    ids, times, values = np.concatenate(rows, axis=1)
    order = np.argsort(ids, kind="stable")
    found = []
    for own in np.split(order, np.flatnonzero(np.diff(ids[order])) + 1) if len(ids) else ():
        if (vector := declared.get(int(ids[own[0]]))) is None:
            raise BadInput(f"vector {ids[own[0]]:.0f} is not declared: write the file again.")
        found.append((vector, times[own], values[own]))
    return _parts(found)


def _whole_lines(block: bytes, reading: Reading) -> bytes:
    """A last line without its end is kept if it is no shorter than others of its vector."""
    *earlier, last = (line.split() for line in block[-4000:].split(b"\n"))
    alike = [row for row in earlier if row[:1] == last[:1]]
    if not last or any(len(row) == len(last) and len(row[-1]) <= len(last[-1]) for row in alike):
        return block + b"\n"
    text = b" ".join(last).decode(errors="replace")
    reading.warn(f"dropped the last line, which may be half written: {quoted(text)}")
    return block


@reader
def scavetool(file: IO[bytes], reading: Reading) -> dict[str, Table] | None:
    """OMNeT++ vectors as scavetool exports them in the format CSV-R."""
    if not re.match(r"run,type,module,name,.*vectime,vecvalue", opening(file, 512)):
        return None
    import pyarrow as pa
    from pyarrow import csv

    headings = ["run", "type", "module", "name", "vectime", "vecvalue", "attrname", "attrvalue"]
    batches = csv.open_csv(
        file,
        csv.ReadOptions(block_size=1 << 26, use_threads=False),
        csv.ParseOptions(newlines_in_values=True),
        csv.ConvertOptions(
            column_types=dict.fromkeys(headings, pa.string()),
            include_columns=headings,
            include_missing_columns=True,
        ),
    )
    vectors: dict[tuple[str, ...], dict[str, str]] = {}
    found = []
    for row in (row for batch in batches for row in batch.to_pylist()):
        vector = vectors.setdefault((row["run"], row["module"], row["name"]), {})
        if row["type"] == "attr":
            vector[row["attrname"]] = row["attrvalue"]
        elif row["type"] == "vector" and row["vecvalue"]:
            reading.admit(row["vecvalue"].count(" "), 2)
            vector |= {key: row[key] for key in ("run", "module", "name")}
            times, values = (np.array(row[key].split(), float) for key in ("vectime", "vecvalue"))
            found.append((vector, times, values))
    return _parts(found)


@reader
def scavetool_sheet(file: IO[bytes], reading: Reading) -> dict[str, Table] | None:
    """OMNeT++ vectors in scavetool's CSV-S: times and values in pairs of columns."""
    header = opening(file).partition("\n")[0]
    if not re.match(r".{,500}(?::vector |\(#\d)", header) or header[-1] not in ",;\t":
        return None
    import pyarrow as pa
    from pyarrow import csv

    from bench_readers._delimited import owned
    from bench_readers._sniffing import split

    headings = split(header, header[-1])
    titles = [title for heading in headings[::2] if (title := _TITLE.fullmatch(heading))]
    if 2 * len(titles) != len(headings) or any(headings[1::2]):
        return None
    names = [str(j) for j in range(len(headings))]
    tables: list[Any] = []
    for block in blocks(file, reading):
        reading.admit(block.count(b"\n"), len(names))
        table = csv.read_csv(
            owned(block),
            csv.ReadOptions(column_names=names, skip_rows=int(not tables)),
            csv.ParseOptions(delimiter=header[-1]),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.float64())),
        )
        tables.append(table)
    columns = [np.array(column) for column in pa.concat_tables(tables).columns]
    found = [
        (title.groupdict(), times[logged], values[logged])
        for title, times, values in zip(titles, columns[::2], columns[1::2], strict=True)
        if (logged := np.isfinite(times)).any()
    ]
    return _parts(found)


def _parts(found: list[tuple[dict[str, str], Array, Array]]) -> dict[str, Table]:
    import pyarrow as pa

    if not found:
        raise BadInput("this OMNeT++ file holds no vector's values: give the run's .vec file.")
    has_runs = len({vector["run"] for vector, *_ in found}) > 1
    parts: dict[str, Table] = {}
    for vector, times, values in found:
        name = vector["name"].removesuffix(":vector")
        path = f"{vector['run']}/" * has_runs + f"{vector['module']}.{name}"
        is_level = vector.get("interpolationmode") == "sample-hold" and times[-1] > times[0]
        cells = pa.table([times, values], names=["t" if name == "time" else "time", name])
        path += f" #{len(parts) + 1}" * (path in parts)
        parts[path] = Table(cells, time=cells.column_names[0], time_weighted=is_level or None)
    return parts
