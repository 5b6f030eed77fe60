"""What `bench apply` does, for a program or a notebook: `bench_core.analyse`."""

import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

from bench_core.analysis.answer_table import answer_sheet
from bench_core.analysis.choices import questions
from bench_core.analysis.findings import Finding, find, records
from bench_core.analysis.keywords import (
    in_python,
    one_or_more,
    registry_for,
    remarks_for_python,
    request_of,
)
from bench_core.analysis.plots import plotted
from bench_core.analysis.signatures import plainly_signed
from bench_core.contract import Interval, Pool, Transform
from bench_core.display import Displayed, Picture, Shown
from bench_core.engine.applying import Method
from bench_core.engine.goals import Goal
from bench_core.tables.inputs import as_sources, read_variables
from bench_core.tables.selection import Where

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Applied(Displayed):
    """What `analyse` found, and what a report of "series" is given. It prints as a table.

    Parameters
    ----------
    findings : list of Finding
        One for each variable, statistic and rule.
    file_name : str
        For a report: the name that the user chose for the figure.
    notes : tuple of str
        How the data were understood.

    Examples
    --------
    >>> from bench_core import analyse
    >>> applied = analyse({"wait": [9, 7, 5, 3] + [1, -1] * 18}, ["mser", "none"])
    >>> applied.table[["column", "rule", "deleted"]]
      column  rule  deleted
    0   wait  mser        4
    1   wait  none        0
    """

    findings: list[Finding]
    file_name: str = ""
    notes: tuple[str, ...] = ()

    @property
    def table(self) -> "pd.DataFrame":
        """The records of `bench apply --json`, with a row for each run and then the pooled one."""
        import pandas as pd

        return pd.DataFrame([asdict(row) for finding in self.findings for row in records(finding)])

    @plainly_signed
    def plot(self, file: str | os.PathLike[str] | None = None) -> Picture | None:
        """Draw the runs and their cuts: for a notebook, or into a .png, .svg or .pdf file."""
        return plotted("series", self, file)

    def _sheet(self) -> Shown:
        if not self.findings:
            return Shown([], ["There are no findings."])
        sheet = answer_sheet(self.findings)
        return replace(sheet, sentences=[*map(in_python, sheet.sentences), *self.notes])


@plainly_signed
def analyse(
    data: Any,
    rule: str | Callable[..., Any] | Sequence[str | Callable[..., Any]] | None = None,
    *,
    statistic: str | Sequence[str] = "mean",
    column: str | int | Sequence[str | int] | None = None,
    by: str | Sequence[str] | None = None,
    where: Where | None = None,
    rows: str | tuple[int | None, int | None] | None = None,
    runs_in: str | None = None,
    time: str | None = None,
    time_weighted: bool | None = None,
    skip_missing: bool = False,
    decimal: str | None = None,
    pool: Pool = "each",
    precision: float | None = None,
    half_width: float | None = None,
    interval: Interval = "robust",
    transform: Transform | None = None,
) -> Applied:
    """Cut the warm-up off every output in the data, and estimate its steady state.

    This is `bench apply`, for Python.

    Parameters
    ----------
    data : path, DataFrame, Series, array, dict, or an object of xarray, ArviZ or emcee
        A list of paths, of DataFrames or of runs is pooled. In an array of three dimensions the
        last axis holds the variables, and the longer of the others the steps.
    rule : str, function or list, optional
        Such as "mser" or "mser(batch=20)". The default is "auto" for the mean, and "auto_ranks"
        for any other statistic.
    statistic : str or list
        "mean", "median", a percentile such as "p95", "sd", or a share such as "above(240)".
    column : str, int or list, optional
        The outputs to take, by name or by number from 1. The default is all.
    by : str or list, optional
        Give a result for each value of this column.
    where : str, list or dict, optional
        The rows to keep, such as "time<810" or {"ward": "east"}.
    rows : (first, last), optional
        Only these rows of each run, counted from 1.
    runs_in : str, optional
        "columns", "rows", or the column or dimension that labels the runs.
    time : str, optional
        The column or dimension of time.
    time_weighted : bool, optional
        Weigh each value by how long it held, as for a queue length.
    skip_missing : bool
        Drop missing values, and count them.
    decimal : {".", ","}, optional
        The decimal mark of a file that leaves it in doubt.
    pool, precision, half_width, interval, transform
        As for `apply`.

    Returns
    -------
    Applied
        It prints as a table, and has `table`, `findings` and `plot()`.

    Examples
    --------
    >>> import numpy as np
    >>> from bench_core import analyse
    >>> chains = np.random.default_rng(1).normal([5, 20], 1, (1000, 4, 2))  # steps x walkers x 2
    >>> chains[:50] += 30
    >>> table = analyse(chains).table
    >>> table.query("run == 'pooled'").estimate.round().tolist()
    [5.0, 20.0]
    """
    with remarks_for_python() as remarks:
        request = request_of(
            column,
            by,
            where,
            rows,
            runs_in=runs_in,
            time=time,
            time_weighted=time_weighted,
            skip_missing=skip_missing,
            decimal=decimal,
        )
        method = Method(pool, interval, Goal.of(precision, half_width), transform=transform)
        rules = one_or_more(rule)
        registry = registry_for(rules)
        asked = questions(rules, one_or_more(statistic), [], registry, method)
        sources = as_sources(data, "data")
        variables = read_variables(sources, registry.readers.values(), request, remarks)
        findings = find(variables, asked, remarks)
    return Applied(findings, notes=tuple(map(in_python, remarks.notes)))
