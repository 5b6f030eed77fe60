"""From a table to its variables: gather the runs, and refuse what no rule may be given."""

from collections import Counter
from dataclasses import replace

import numpy as np

from bench_core.contract import Array
from bench_core.errors import BadInput
from bench_core.tables import mixtures, names, row_groups
from bench_core.tables.columns import Column, Columns, Rows, row_at, within
from bench_core.tables.level_logs import logged_levels
from bench_core.tables.remarks import Remarks, listed
from bench_core.tables.request import Request
from bench_core.tables.roles import Roles, assign, why_not
from bench_core.tables.variables import Run, Variable

UNNAMED = "value"
GROUPS_SEEN = 20  # so many are searched for a further label


def variables_of(table: Columns, request: Request, remarks: Remarks) -> list[Variable]:
    if table.transposed:
        return [_from_rows(table, request, remarks)]
    said = Remarks()
    roles, weighted = assign(table, request, said), bool(request.time_weighted)
    if weighted and roles.time is None:
        raise BadInput("weighting by time needs the time column: name it with --time.")
    for stacked in list(roles.groups.values())[:GROUPS_SEEN]:
        runs = list(stacked.values())
        label = row_groups.unlike(roles.spare, roles.outputs, runs, weighted, said)
        if label and not request.undivided:
            remarks.warnings.append(
                f"{label.name!r} divides the rows into groups that are unlike, so each has its "
                f"own result, as with --by {label.name!r}; --where keeps one"
            )
            return variables_of(table, replace(request, by=(*request.by, label.name)), remarks)
    remarks.add(said)
    doubt = table.doubt or _mixture(table, roles, request)
    if request.time_weighted is None and not doubt:
        _point_out_levels(roles, remarks)
    memberships = _memberships(table, roles, request, remarks)
    variables = [
        replace(variable, group=group, doubt=doubt)
        for group, stacked in roles.groups.items()
        for variable in _variables(table, roles, stacked, memberships, request, remarks)
    ]
    if not variables:
        raise BadInput("every value is missing: choose other rows or columns.")
    return variables


def _mixture(table: Columns, roles: Roles, request: Request) -> str | None:
    """A user who names a column in --where has said which of its rows belong together."""
    named = {table.named(condition.column) for condition in request.where}
    # A date labels no series, although the time of day starts again with each.
    spare = [c for c in roles.spare if c not in named and len(c.values) and not c.is_date]
    for stacked in list(roles.groups.values())[:GROUPS_SEEN]:
        runs = list(stacked.values())
        if doubt := mixtures.doubt(spare, roles.outputs, runs):
            return doubt
        if roles.time and (doubt := mixtures.restart_doubt(spare, roles.time, runs)):
            return doubt
    return None


def _point_out_levels(roles: Roles, remarks: Remarks) -> None:
    if roles.time is None:
        return
    runs = [rows for stacked in roles.groups.values() for rows in stacked.values()]
    levels = [c for r in runs[:5] for c in logged_levels(roles.time, roles.outputs, roles.spare, r)]
    if shown := [repr(column.name) for column in dict.fromkeys(levels)]:
        each = "each " if len(shown) > 1 else ""
        remarks.warnings.append(
            f"{listed(shown)} {each}looks like a level logged at each change; if it is, the mean "
            "of its rows is not its time average: give --time-weighted"
        )


def _variables(
    table: Columns,
    roles: Roles,
    stacked: dict[str, Rows],
    memberships: dict[Column, tuple[str, str]],
    request: Request,
    remarks: Remarks,
) -> list[Variable]:
    """Those of one group."""
    weighted = bool(request.time_weighted)
    runs: dict[str, list[Run]] = {}
    clocks: dict[str, set[str]] = {}
    times: dict[tuple[Column, str, int], Array] = {}  # outputs share them, and their checks
    ragged = []
    for column, (variable, run) in memberships.items():
        time = roles.own_clocks.get(column, roles.time)
        for label, rows in stacked.items():
            full_label = "/".join(filter(None, (label, run)))
            may_end_early = bool(run) or column in roles.own_clocks
            made = _run(table, column, rows, full_label, may_end_early, request)
            if not len(made.values):
                place = table.place(column, row_at(rows, 0))
                remarks.warnings.append(f"left out a run with no values, from {place}")
                continue
            length = len(made.values if made.kept is None else made.kept)
            if length < len(column.values[rows]):
                ragged.append(f"{column.name!r} after {length}")
            if time:
                if column in roles.own_clocks:
                    clocks.setdefault(variable, set()).add(time.name)
                used = within(rows, slice(0, length))  # a clock ends where its run does
                if made.kept is not None:
                    clock = _times(
                        table, time, within(used, np.flatnonzero(made.kept)), weighted, remarks
                    )
                elif (key := (time, label, length)) in times:
                    clock = times[key]
                else:
                    clock = times[key] = _times(table, time, used, weighted, remarks)
                if weighted and clock[0] == clock[-1]:
                    raise BadInput(
                        f"no time passes in run {label or run or 1}, from "
                        f"{table.row(row_at(rows, 0))}, so it has no time average."
                    )
                made = replace(made, times=clock)
            runs.setdefault(variable, []).append(made)
    if ragged:
        remarks.warnings.append(f"runs end early, with no values below: {listed(ragged)}")
    return [
        Variable(name, its_runs, _time_name(roles, clocks.get(name, set())), weighted)
        for name, its_runs in runs.items()
    ]


def _time_name(roles: Roles, own: set[str]) -> str | None:
    if roles.time is None:
        return None
    if len(own) > 1:
        return "_".join(names.stem(roles.time.name))
    return next(iter(own), roles.time.name)


def _from_rows(table: Columns, request: Request, remarks: Remarks) -> Variable:
    if request.columns or request.time or request.time_weighted or request.by or request.where:
        raise BadInput("runs that are rows have no columns to choose and no time column.")
    remarks.notes.append("each row is a run")
    several = len(table.columns) > 1
    whole: dict[str, Rows] = {c.name: slice(0, len(c.values)) for c in table.columns}
    row_groups.ranged(whole, request)  # which refuses a range beyond the end of a run
    runs = [
        _run(table, c, within(slice(0, len(c.values)), request.rows), c.name, several, request)
        for c in table.columns
    ]
    if empty := [i for i, run in enumerate(runs) if not len(run.values)]:
        raise BadInput(f"{table.row(empty[0])} has no values: remove it.")
    times = _times_above(table, runs, remarks)
    if times is not None:
        is_numbered = [run.label for run in runs] == [str(i + 1) for i in range(len(runs))]
        runs = [
            replace(
                run,
                label=str(i) if is_numbered else run.label,
                times=times[: len(run.values)] if run.kept is None else None,
            )
            for i, run in enumerate(runs[1:], 1)
        ]
    if len(lengths := {len(run.values) for run in runs}) > 1:
        remarks.warnings.append(f"the rows end after {min(lengths)} to {max(lengths)} values")
    return Variable(UNNAMED, runs, None if times is None else "time", doubt=table.doubt)


def _times_above(table: Columns, runs: list[Run], remarks: Remarks) -> Array | None:
    """The first row, if it holds the times of the observations in the rows below it."""

    def rises(run: Run) -> bool:
        return len(run.values) > 3 and bool((run.values[1:] > run.values[:-1]).all())

    def is_even(run: Run) -> bool:
        if not rises(run):
            return False
        steps = np.diff(run.values)
        return bool(np.allclose(steps, steps[0], rtol=0.02, atol=0))

    first, *rest = runs
    if not rest or not rises(first):
        return None
    where = table.row(0)
    is_named = " ".join(names.words(first.label)) in names.TIMES | names.STEPS | names.UNITS
    covers = all(len(run.values) <= len(first.values) for run in rest)
    if covers and is_named:
        remarks.notes.append(f"{where} holds the times of the observations")
        return first.values
    if covers and is_even(first) and not any(map(is_even, rest)):
        remarks.warnings.append(f"{where} rises evenly, so it is taken as the times, not as a run")
        return first.values
    if not any(map(rises, rest)):
        remarks.warnings.append(
            f"{where} rises throughout but is taken as a run; if it is a header, remove it"
        )
    return None


def _memberships(
    table: Columns, roles: Roles, request: Request, remarks: Remarks
) -> dict[Column, tuple[str, str]]:
    """For each column of output, its variable and, if the column is one run of it, that run."""
    if request.runs_in == "columns":
        return {column: (UNNAMED, column.name) for column in roles.outputs}
    parts = {column: names.one_run(column.name) for column in table.columns}
    namesakes = Counter(column.name for column in roles.outputs)
    families = Counter(names.key(part[0]) for part in parts.values() if part)
    found = {}
    for column in roles.outputs:
        part = parts[column]
        if part and (families[names.key(part[0])] > 1 or not part[0]):
            found[column] = (
                column.name if len(roles.outputs) == 1 else part[0] or UNNAMED,
                part[1],
            )
        elif namesakes[column.name] > 1:
            found[column] = (f"{column.name} (column {table.columns.index(column) + 1})", "")
        else:
            found[column] = (column.name if column.named or len(parts) > 1 else UNNAMED, "")
    stems = {tuple(w for w in names.words(c.name) if not w.isdecimal()) for c in roles.outputs}
    is_flat = not table.labelling and not any(run for _, run in found.values())
    if len(found) > 1 and len(stems) == 1 and is_flat:
        remarks.notes.append("each column is a variable; if they are runs, give --runs-in columns")
    return found


def _run(
    table: Columns, column: Column, rows: Rows, label: str, may_end_early: bool, request: Request
) -> Run:
    """The observations of a run, all of which are finite numbers."""
    values = column.values[rows]
    finite = np.isfinite(values)
    if len(values) and finite.all():
        return Run(label, values)
    first = int(np.argmin(finite)) if len(values) else 0
    only_gaps_follow = first > 0 and bool(np.isnan(values[first:]).all())
    if may_end_early and only_gaps_follow and column.stray is None:
        return Run(label, values[:first])
    if request.skip_missing and column.stray is None:
        if not (infinite := np.isinf(values)).any():
            end = len(values) - int(np.argmax(finite[::-1])) if may_end_early else len(values)
            return Run(label, values[finite], kept=finite[:end])
        first = int(np.argmax(infinite))
    row, fix = row_at(rows, first), "Correct it or remove it"
    if column.stray and (column.stray[0] == row or only_gaps_follow or request.skip_missing):
        fault = why_not(table, column)
    elif len(values) and np.isinf(values[first]):
        fault = f"{table.place(column, row)} is infinite"
    else:
        fault = f"{table.place(column, row)} has no value"
        fix = "Correct it, or drop what is missing with --skip-missing"
    if sum(len(c.values) > 0 for c in table.columns) > 2 and not table.transposed:
        fix += ", or choose other columns with --column"
    if only_gaps_follow and len(table.columns) > 1 and column.stray is None:
        fix += "; if the columns are runs of unequal length, give --runs-in columns"
    raise BadInput(f"{fault}: every observation must be a finite number. {fix}.")


def _times(table: Columns, column: Column, rows: Rows, weighted: bool, remarks: Remarks) -> Array:
    """A run's times. A fault in them is fatal only where they weigh the values."""
    times = column.values[rows]
    if column.is_date:
        times = np.round(times - column.origin, 6)
        remarks.notes.append(f"{column.name!r} is counted in seconds from its first row")
    if fault := _time_fault(table, column, rows, times):
        if weighted:
            raise BadInput(f"{fault}. Weighting by time needs every time, in order.")
        if not column.is_doubted:
            remarks.warnings.append(fault)
        column.is_doubted = True
    elif not weighted and 9 < len(times) <= 2 * np.count_nonzero(times[1:] == times[:-1]):
        remarks.warnings.append(
            f"{column.name!r} often repeats; if the rows mix several runs or groups, "
            "name the column that tells them apart with --runs-in or --by"
        )
    return times


def _time_fault(table: Columns, column: Column, rows: Rows, times: Array) -> str | None:
    finite = np.isfinite(times)
    known = times if finite.all() else times[finite]
    if (backwards := known[1:] < known[:-1]).any():
        k = int(np.argmax(backwards))
        row = row_at(rows, int(np.flatnonzero(finite)[k + 1]))
        return (
            f"time runs backwards at {table.place(column, row)}, from {known[k]:.15g} to "
            f"{known[k + 1]:.15g}: sort the rows or, if a new run starts there, label the runs "
            "in a column and name it with --runs-in (or --by, if they are unlike)"
        )
    if len(known) == len(times):
        return None
    row = row_at(rows, int(np.argmin(finite)))
    if column.stray and column.stray[0] == row:
        return why_not(table, column)
    return f"{table.place(column, row)} has no time"
