"""Write the score tables, and let every report plugin add its files."""

from pathlib import Path

import pandas as pd

from bench_core.contract import Subject
from bench_core.errors import located
from bench_core.files import replacing
from bench_core.loading.registry import Registry
from bench_core.scores.results import Results


def write_scores(results: Results) -> None:
    for name, table in (("summary", results.summary), ("leaderboard", results.leaderboard)):
        with replacing(results.folder / f"{name}.csv") as path:
            as_text(table).to_csv(path, index=False)


def as_text(table: pd.DataFrame) -> pd.DataFrame:
    """The table with an apostrophe before any text that a spreadsheet would run as a formula."""

    def guarded(cell: object) -> object:
        is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
        return f"'{cell}" if is_formula else cell

    words = table.select_dtypes(exclude="number")
    return table.assign(**{str(name): column.map(guarded) for name, column in words.items()})


def write_reports(registry: Registry, of: Subject, subject: object, folder: Path) -> list[str]:
    """Run the reports of that subject. One that fails is returned as a problem; the rest go on."""
    problems = []
    for name, report in sorted(registry.reports.items()):
        try:
            if report.of == of:
                report.target(subject, folder)
        except (Exception, SystemExit) as error:
            problems.append(f"the report {name!r} failed: {located(error)}")
    return problems
