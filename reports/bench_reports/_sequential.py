"""The figures of a sequential board. Call these inside `themed`."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, PercentFormatter

from bench_reports._boards import Study
from bench_reports._labels import clipped
from bench_reports._style import FAINT, INK, MUTED

SAMPLE = 1000  # replications of each scenario
BINS = 48


def coverage_against_cost(table: pd.DataFrame, colours: Mapping[str, str]) -> Figure:
    scored = table.dropna(subset="cost").sort_values("coverage", ascending=False)
    figure = Figure(figsize=(8, max(4.2, 0.22 * len(scored) + 1)), layout="constrained")
    axes = figure.add_subplot(xlabel="cost: observations used over the ideal", ylabel="coverage")
    _log_ticks(axes, scored["cost"].min() / 1.3, scored["cost"].max() * 1.3)
    axes.axhline(0.95, color=INK, lw=0.7, ls=":")
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set_ylim(max(0, min(0.85, scored["coverage"].min() - 0.04)), 1.005)
    for place, row in enumerate(scored.to_dict("records")):
        colour, point = colours[row["rule"]], (row["cost"], row["coverage"])
        axes.plot([row["cost_low"], row["cost_high"]], [row["coverage"]] * 2, color=colour)
        axes.plot(*point, "o", color=colour, mfc="white" if row["note"] else colour)
        # Names stand in a column, in the order of their points, so that none hides another.
        axes.annotate(
            clipped(row["rule"], 34),
            point,
            (1.04, 1 - (place + 0.5) / max(len(scored), 8)),
            textcoords="axes fraction",
            va="center",
            arrowprops={"arrowstyle": "-", "color": colour, "alpha": 0.35, "relpos": (0, 0.5)},
        )
    axes.set_title("Filled: ranked. Hollow: covers too seldom. Dotted: the promise.", color=MUTED)
    return figure


def stopping_lengths(study: Study, name: str, colours: Mapping[str, str]) -> Figure:
    """Over all the board's scenarios: each run's length over the ideal one."""
    rules = list(study.sequential[name].dropna(subset="cost")["rule"])
    members = study.scenarios[(study.scenarios["board"] == name) & ~study.scenarios["apart"]]
    parts = []
    for label, ideal in members["ideal_used"].dropna().items():
        rows = study.results.rows(str(label), SAMPLE)
        weight = 1 / rows["replication"].nunique()
        parts.append(rows[["rule", "stopped"]].assign(cost=rows["used"] / ideal, weight=weight))
    runs = pd.concat(parts).dropna()
    edges = np.geomspace(runs["cost"].min() / 1.1, runs["cost"].max() * 1.1, BINS + 1)

    figure = Figure(figsize=(8, 0.38 * len(rules) + 1.1), layout="constrained")
    axes = figure.add_subplot(xlabel="stopping length over the ideal", ylim=(-0.1, len(rules)))
    _log_ticks(axes, edges[0], edges[-1])
    for base, rule in enumerate(reversed(rules)):
        own = runs[runs["rule"] == rule]
        every, stopped = (
            np.histogram(own["cost"], edges, weights=own["weight"] * counts)[0]
            for counts in (1, own["stopped"].astype(float))
        )
        for shares, colour in ((every, FAINT), (stopped, colours[rule])):
            heights = base + 0.88 * np.sqrt(shares / every.max())
            axes.stairs(heights, edges, baseline=base, fill=True, color=colour)
    axes.set_yticks(np.arange(len(rules)) + 0.3, [clipped(r, 34) for r in reversed(rules)])
    axes.tick_params(axis="y", length=0)
    axes.set_title("Heights are square roots of shares. Grey: reached the budget.", color=MUTED)
    return figure


def _log_ticks(axes: Axes, low: float, high: float) -> None:
    low, high = min(low, 0.8), max(high, 1.25)
    steps = (1, 1.5, 2, 3, 5, 7) if high < 12 * low else (1, 2, 5) if high < 500 * low else (1,)
    ticks = [step * 10.0**power for power in range(-8, 8) for step in steps]
    axes.set_xscale("log")
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.set_xlim(low, high)
    axes.axvline(1, color=INK, lw=0.7)
