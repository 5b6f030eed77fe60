"""`bench apply`."""

import sys
from contextlib import redirect_stdout
from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from bench_core.cli.file_options import (
    GATE_FAILED,
    AsJson,
    Columns,
    Decimal,
    Pool,
    Pooling,
    Rows,
    RunsIn,
    SkipMissing,
    Statistics,
    Strict,
    Time,
    TimeWeighted,
    Where,
)
from bench_core.cli.options import Plugins
from bench_core.errors import BadInput
from bench_core.files import typed_path


class Transforms(StrEnum):
    ranks = "ranks"
    indicator = "indicator"


class Intervals(StrEnum):
    robust = "robust"
    batch_means = "batch_means"


def apply(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE",
            help="Text tables, logs, JSON, arrays, Parquet or .xlsx, compressed or not. FILE:PART "
            "takes one sheet, block, array or JSON path; - is standard input.",
        ),
    ],
    column: Columns = None,
    rule: Annotated[
        list[str] | None,
        typer.Option(
            "--rule",
            metavar="R",
            help="A rule such as mser, 'mser(batch=20)', mser:batch=20, rules.py or "
            "rules.py:name. Can repeat. [default: auto for the mean, else auto_ranks]",
        ),
    ] = None,
    statistic: Statistics = None,
    transform: Annotated[
        Transforms | None, typer.Option(help="Show the rule these, and not the values.")
    ] = None,
    plugin: Plugins = None,
    runs_in: RunsIn = None,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="C", help="A result for each value of this column. Can repeat."),
    ] = None,
    where: Where = None,
    rows: Rows = None,
    skip_missing: SkipMissing = False,
    pool: Pool = Pooling.each,
    time: Time = None,
    time_weighted: TimeWeighted = None,
    decimal: Decimal = None,
    precision: Annotated[
        float | None,
        typer.Option(
            metavar="P",
            help="Say how long to run for a half-width of this share of the estimate, such as "
            "0.05. Standard input is read only until then.",
        ),
    ] = None,
    half_width: Annotated[
        float | None, typer.Option(metavar="H", help="The same, for a half-width of this amount.")
    ] = None,
    interval: Annotated[
        Intervals, typer.Option(help="The checked interval, or 20 unchecked batch means.")
    ] = Intervals.robust,
    each_run: Annotated[
        bool, typer.Option("--each-run", help="Show a row for every run, below the pooled one.")
    ] = False,
    strict: Strict = False,
    as_json: AsJson = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the series and the cuts: .png, .svg or .pdf."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the kept data: .csv, .tsv or .parquet."),
    ] = None,
) -> None:
    """Cut your own simulation output, and estimate its steady state."""
    from bench_core.analysis import exports, findings, plots
    from bench_core.analysis.answer_table import answer_sheet
    from bench_core.analysis.applied import Applied
    from bench_core.analysis.choices import questions
    from bench_core.analysis.pipes import Pipe
    from bench_core.cli import cuts
    from bench_core.cli.terminal import aside, show_sheet, warn
    from bench_core.contract import Transform
    from bench_core.engine.applying import Method
    from bench_core.engine.goals import Goal
    from bench_core.loading.registry import Registry
    from bench_core.tables.formats import STDIN
    from bench_core.tables.inputs import read_variables
    from bench_core.tables.remarks import Remarks, listed
    from bench_core.tables.request import Request
    from bench_core.tables.selection import conditions, row_range
    from bench_core.tables.variables import Variable

    output, plot = (path and typed_path(path) for path in (output, plot))
    if output:
        exports.check_target("--output", output, exports.TABLES, files)
    if plot:
        exports.check_target("--plot", plot, exports.FIGURES, files)
    request = Request(
        columns=tuple(column or ()),
        runs_in=runs_in,
        time=time,
        time_weighted=time_weighted,
        decimal=decimal,
        by=tuple(by or ()),
        where=conditions(where),
        skip_missing=skip_missing,
        rows=row_range(rows),
    )
    goal = Goal.of(precision, half_width)
    stops = goal is not None and files == [STDIN]
    shown: Transform | None = transform.value if transform else None
    method = Method(pool.value, interval.value, goal, stops, transform=shown)
    remarks = Remarks()
    with redirect_stdout(sys.stderr):  # what a plugin prints must not spoil the result
        registry = Registry.installed()
        asked = questions(rule or [], statistic or [], plugin or [], registry, method)
        if output and rule and len({choice.label for choice, _ in asked}) > 1:
            raise BadInput("--output writes what one rule keeps: give a single --rule.")
        remarks.warnings += registry.problems

        def read(request: Request, remarks: Remarks) -> list[Variable]:
            return read_variables(files, registry.readers.values(), request, remarks)

        def find(variables: list[Variable], remarks: Remarks) -> list[findings.Finding]:
            return findings.find(variables, asked, remarks)

        if method.stops:
            pipe = Pipe(request, read, find, cuts.show_progress, warn)
            request = pipe.follow(sys.stdin.buffer, remarks)
        found = find(read(request, remarks), remarks)
        failed = any(finding.error for finding in found)
        if output and failed:
            remarks.warnings.append(f"{output} was not written, because the rule failed")
        elif output:
            exports.write_kept(found, output, remarks)
        if plot:
            applied = Applied(found, plot.name)
            failed |= not plots.draw("series", applied, plot, files, registry, remarks)

    cuts.show_remarks(remarks)
    if as_json:
        cuts.show_json(asdict(record) for finding in found for record in findings.records(finding))
    else:
        show_sheet(answer_sheet(found, each_run))
    if failed:
        raise typer.Exit(1)
    if strict and (doubted := [finding.variable.title for finding in found if not finding.is_ok]):
        aside(
            f"--strict fails: the answer is not ok for {listed([*dict.fromkeys(doubted)])}.", "red"
        )
        raise typer.Exit(GATE_FAILED)
