"""`bench apply`."""

import sys
from contextlib import redirect_stdout
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from bench_core.cli.options import Plugins
from bench_core.errors import BadInput
from bench_core.files import typed_path

DEFAULT_RULE = "auto"


class Pooling(StrEnum):
    each = "each"
    average = "average"


def apply(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE...",
            help="Text tables (gzipped or not), .npy, Parquet or .xlsx; - is standard input.",
        ),
    ],
    column: Annotated[
        list[str] | None,
        typer.Option(
            "--column",
            metavar="C",
            help="A column's name, or its number from 1. Can repeat. [default: all output]",
        ),
    ] = None,
    rule: Annotated[
        list[str] | None,
        typer.Option(
            "--rule",
            metavar="R",
            help="A rule such as mser, 'mser(batch=20)', mser:batch=20, rules.py or "
            f"rules.py:name. Can repeat. [default: {DEFAULT_RULE}]",
        ),
    ] = None,
    plugin: Plugins = None,
    runs_in: Annotated[
        str | None,
        typer.Option(
            metavar="WHERE", help="columns, rows, or the column that labels stacked runs."
        ),
    ] = None,
    pool: Annotated[
        Pooling, typer.Option(help="Cut each run, or cut the average of the runs once.")
    ] = Pooling.each,
    time: Annotated[str | None, typer.Option(metavar="C", help="The time column.")] = None,
    time_weighted: Annotated[
        bool | None,
        typer.Option(
            "--time-weighted/--no-time-weighted",
            help="Weigh each value by how long it held, as for a queue length.",
            show_default=False,
        ),
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="MARK", help="The decimal mark: a point or a comma.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print a JSON list of records.")] = False,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the series and the cuts: .png, .svg or .pdf."),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the kept data: .csv, .tsv or .parquet."),
    ] = None,
) -> None:
    """Find where to cut your own simulation output, and estimate its steady-state mean."""
    from bench_core.cli import cuts
    from bench_core.loading.registry import Registry
    from bench_core.series import findings, saving
    from bench_core.series.choosing import choose
    from bench_core.series.reading import read_variables
    from bench_core.series.table import Remarks, Request

    output, plot = (path and typed_path(path) for path in (output, plot))
    if output:
        saving.check_target("--output", output, saving.TABLES, files)
    if plot:
        saving.check_target("--plot", plot, saving.FIGURES, files)
    request = Request(tuple(column or ()), runs_in, time, time_weighted, decimal)
    remarks = Remarks()
    with redirect_stdout(sys.stderr):  # what a plugin prints must not spoil the result
        registry = Registry.installed()
        choices = choose(rule or [DEFAULT_RULE], plugin or [], registry)
        if output and len(choices) > 1:
            raise BadInput("--output writes what one rule keeps: give a single --rule.")
        remarks.warnings += registry.problems
        variables = read_variables(files, request, remarks)
        found = findings.find(variables, choices, pool.value, remarks)
        failed = any(finding.error for finding in found)
        if output and failed:
            remarks.warnings.append(f"{output} was not written, because the rule failed")
        elif output:
            saving.write_kept(found, output, remarks)
        if plot:
            failed |= not saving.draw(found, plot, files, registry, remarks)

    records = [record for finding in found for record in findings.records(finding)]
    cuts.show_remarks(remarks, records)
    (cuts.show_json if as_json else cuts.show_records)(records)
    raise typer.Exit(1 if failed else 0)
