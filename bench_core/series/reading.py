"""Read files into variables. A variable that several files hold has the runs of them all."""

import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from bench_core.contract import Array
from bench_core.errors import BadInput
from bench_core.series import names
from bench_core.series.formats import STDIN, read_table, split_sheet
from bench_core.series.shaping import shape
from bench_core.series.table import Remarks, Request, counted, listed
from bench_core.series.variables import Variable


def read_runs(
    file: str | os.PathLike[str],
    *,
    column: str | None = None,
    runs_in: str | None = None,
    time: str | None = None,
    time_weighted: bool | None = None,
    decimal: str | None = None,
) -> list[Array]:
    """The runs of one variable in a file, read as `bench apply` reads it and with its options.

    Raises `BadInput` for what it refuses, and passes its warnings to `warnings.warn`.
    """
    request = Request(() if column is None else (column,), runs_in, time, time_weighted, decimal)
    remarks = Remarks()
    try:
        variables = read_variables([os.fspath(file)], request, remarks)
    except BadInput as error:
        raise BadInput(_in_keywords(str(error))) from None
    if len(variables) > 1:
        raise BadInput(
            f"{file} holds {len(variables)} variables ({listed([v.name for v in variables])}): "
            "choose one with column or, if they are runs, set runs_in to columns or rows."
        )
    for warning in remarks.warnings:
        warnings.warn(_in_keywords(warning), stacklevel=2)
    return variables[0].observations


def _in_keywords(message: str) -> str:
    """A message about command-line options, for those who pass keywords or write a spec."""
    message = message.replace("--time-weighted", "time_weighted: true")
    option = r"(?<= )--(column|runs-in|time|decimal)\b( (?:columns|rows|[.,]) ?)?"
    return re.sub(option, lambda m: m[1].replace("-", "_") + (f":{m[2]}" if m[2] else ""), message)


def read_variables(sources: Sequence[str], request: Request, remarks: Remarks) -> list[Variable]:
    if request.decimal not in (None, ".", ","):
        raise BadInput(f"the decimal mark is . or , and cannot be {request.decimal!r}.")
    _refuse_repeats(sources)
    found: dict[str, list[tuple[str, Variable]]] = {}
    notes: dict[str, list[str]] = {}
    for source in sources:
        shown = "standard input" if source == STDIN else _printable(source)
        said = Remarks()
        try:
            variables = shape(read_table(source, request, said), request, said)
        except BadInput as error:
            raise BadInput(f"{shown}: {error}") from None
        remarks.warnings += [f"{shown}: {warning}" for warning in dict.fromkeys(said.warnings)]
        for note in dict.fromkeys([*said.notes, _taken(variables)]):
            notes.setdefault(note, []).append(shown)
        for variable in variables:
            # Case tells variables apart only within a file, as in `T` and `t`.
            is_unique = sum(names.key(v.name) == names.key(variable.name) for v in variables) == 1
            identity = names.key(variable.name) if is_unique else f"\0{variable.name}"
            found.setdefault(identity, []).append((shown, variable))
    remarks.notes += [f"{listed(files, 2)}: {note}" for note, files in notes.items()]
    return [_joined(parts, len(sources), remarks) for parts in found.values()]


def _printable(source: str) -> str:
    return os.fsencode(source).decode(errors="replace")


def _refuse_repeats(sources: Sequence[str]) -> None:
    seen: set[tuple[Path, str | None]] = set()
    for source in sources:
        path, sheet = split_sheet(source)
        if (identity := (Path(os.path.realpath(path)), sheet)) in seen:
            raise BadInput(f"{_printable(source)} is given twice: a run may count only once.")
        seen.add(identity)


def _taken(variables: list[Variable]) -> str:
    def described(variable: Variable) -> str:
        labels = [run.label for run in variable.runs]
        runs = f" ({counted(len(labels), 'run')}: {listed(labels, 4)})" if len(labels) > 1 else ""
        return repr(variable.name) + runs

    first = variables[0]
    time = f", {'weighted' if first.time_weighted else 'timed'} by {first.time_name!r}"
    return f"took {listed([described(v) for v in variables])}{time if first.time_name else ''}"


def _joined(parts: list[tuple[str, Variable]], files: int, remarks: Remarks) -> Variable:
    first = parts[0][1]
    if len({variable.time_weighted for _, variable in parts}) > 1:
        raise BadInput(
            f"{first.name!r} is weighted by time in only some of the files: "
            "give --time-weighted or --no-time-weighted."
        )
    if len(parts) < files:
        holders = listed([shown for shown, _ in parts], 3)
        remarks.warnings.append(f"{first.name!r} is only in {holders}, and is analysed apart")
    runs = []
    for shown, variable in parts:
        for run in variable.runs:
            in_file = f"{shown}:{run.label}" if len(variable.runs) > 1 else shown
            runs.append(replace(run, label=in_file if files > 1 else run.label or "1"))
    if len({run.label for run in runs}) < len(runs):
        runs = [replace(run, label=f"{run.label} ({i})") for i, run in enumerate(runs, 1)]
    return replace(first, runs=runs)
