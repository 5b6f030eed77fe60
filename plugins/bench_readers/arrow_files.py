"""Parquet and Feather, which store a table by columns."""

from typing import IO

from bench_core import BadInput, Reading, Table, reader


@reader(magic=b"PAR1\x15")
def parquet(file: IO[bytes], reading: Reading) -> Table:
    """A Parquet file."""
    import pyarrow as pa
    from pyarrow.parquet import ParquetFile

    from bench_readers._gathering import WATCHED, repeats, typed

    try:
        source = ParquetFile(file)
        names, rows = source.schema_arrow.names, source.metadata.num_rows
        wanted = set(reading.wanted(names))
        reading.admit(rows, len(wanted))
        if len(wanted) == len(names) or len(set(names)) < len(names) or not rows:
            return typed(source.read(), reading)
        opening = next(source.iter_batches(1000, columns=names[:WATCHED]))
        labels = [n for n in names[:WATCHED] if repeats(list(map(str, opening[n].to_pylist())))]
        read = dict.fromkeys([*(names[j] for j in wanted), *labels])
        table = source.read(list(read))
    except pa.ArrowException as error:
        raise BadInput(f"the Parquet file cannot be read ({error}): write it again.") from None
    return typed(pa.table({n: table[n] if n in read else pa.nulls(rows) for n in names}), reading)


@reader(magic=b"ARROW1\0")
def feather(file: IO[bytes], reading: Reading) -> Table:
    """A Feather or Arrow file."""
    import pyarrow as pa

    from bench_readers._gathering import typed

    source, batches = pa.ipc.open_file(file), []
    for index in range(source.num_record_batches):
        batches.append(source.get_batch(index))
        reading.admit(*batches[-1].shape)
    table = pa.Table.from_batches(batches, source.schema)
    table.validate(full=True)  # the format itself vouches for no offset
    return typed(table, reading)
