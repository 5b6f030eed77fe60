"""`bench report`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bench_core.cli.options import AllColumns, Plugins
from bench_core.errors import BadInput
from bench_core.files import typed_path

if TYPE_CHECKING:
    from bench_core.scores.results import Results


def report(
    folders: Annotated[
        list[Path],
        typer.Argument(metavar="DIR", help="A results folder, or several of one suite to join."),
    ],
    plugin: Plugins = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write to this new folder, and leave the others alone."),
    ] = None,
    small: Annotated[
        bool,
        typer.Option(
            "--small", help="Keep the scores and the rules' source, but no replications or figures."
        ),
    ] = False,
    rule: Annotated[
        list[str] | None,
        typer.Option(
            "--rule", metavar="LABEL", help="Keep only this rule and the baselines. Can repeat."
        ),
    ] = None,
    all_columns: AllColumns = False,
) -> None:
    """Report on stored results, or join several on one board. Nothing is simulated."""
    if out is None and (len(folders) > 1 or small or rule):
        raise BadInput("this makes new results, so name a folder for them with --out.")
    from bench_core.cli.sharing import show_sources
    from bench_core.cli.standings import show_results
    from bench_core.cli.terminal import say, warn
    from bench_core.loading.plugin_files import load_file
    from bench_core.loading.registry import Registry
    from bench_core.scores.joining import join
    from bench_core.scores.opening import load
    from bench_core.scores.reporting import write_reports, write_scores
    from bench_core.storage.folders import check_no_links, claimed

    registry = Registry.installed()
    for path in plugin or []:
        load_file(path, registry)
    studies = [load(folder) for folder in folders]
    for problem in registry.problems:
        warn(problem)
    folder = studies[0].folder if out is None else typed_path(out)
    if out is None:
        check_no_links(folder)
    skipped: list[str] = []
    try:
        results = studies[0] if out is None else join(studies, folder, small, rule or [])
        with claimed(folder):
            problems = write_scores(results)
            if not small:
                problems += write_reports(registry, "results", results, folder, skipped.append)
    except OSError as error:
        raise BadInput(f"cannot write results to {folder}: {error.strerror or error}.") from None
    status = show_results(results, problems, all_columns=all_columns)
    for message in skipped:
        say(message)
    show_sources(results)
    say(_where_small(results) if small else f"Reports are in {folder}")
    raise typer.Exit(status)


def _where_small(results: "Results") -> str:
    size = sum(path.stat().st_size for path in results.folder.rglob("*") if path.is_file())
    return (
        f"Small results are in {results.folder} ({size / 1e6:.2f} MB). They have every score, and "
        "leave out the replications, the example runs and the figures."
    )
