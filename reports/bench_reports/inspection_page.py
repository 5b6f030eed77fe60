"""inspection.html: each scenario's transient, measured and drawn."""

import math
from pathlib import Path
from typing import TYPE_CHECKING

from bench_core import report

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from bench_core import Inspection, Transient

DRAWN = 60  # scenarios; the tables hold them all
_MEAN, _FLUID, _OPTIMUM = "#0072b2", "#d55e00", "#009e73"


@report(of="inspection")
def inspection(found: "Inspection", folder: Path) -> None:
    """One offline HTML page of transients, and each one's figure as PNG and PDF."""
    from bench_reports._pages import render
    from bench_reports._style import data_uri, export, themed

    figures = folder / "figures"
    figures.mkdir(exist_ok=True)
    for suffix in "png", "pdf":  # an earlier inspection may have had more scenarios
        for stale in figures.glob(f"transient-[0-9][0-9].{suffix}"):
            stale.unlink()

    images = {}
    locked: list[PermissionError] = []
    with themed():
        for number, (label, transient) in enumerate(list(found.transients.items())[:DRAWN], 1):
            image = export(_figure(label, transient), figures / f"transient-{number:02}", locked)
            images[label] = {"number": number, "src": data_uri(image)}
    page = render("inspection.html", found=found, images=images)
    (folder / "inspection.html").write_text(page, encoding="utf-8")
    if locked:
        raise locked[0]


def _figure(label: str, transient: "Transient") -> "Figure":
    from matplotlib.figure import Figure

    from bench_reports._labels import clipped
    from bench_reports._style import INK, MUTED

    figure = Figure(figsize=(11, 3.4))
    # Fixed margins: fitting them would double the time of each figure.
    figure.subplots_adjust(left=0.055, right=0.985, bottom=0.22, top=0.85, wspace=0.24)
    figure.suptitle(clipped(label, 110), x=0.005, ha="left", weight="bold", size=10)
    samples, mean, mse = figure.subplots(1, 3)
    curves = transient.curves
    for i, run in reversed(list(enumerate(curves.samples))):
        samples.plot(curves.at, run, color=MUTED if i else _MEAN, alpha=0.4 if i else 1, lw=0.6)
    samples.set(title="Sample paths", xlabel="observation")
    _mean_path(mean, transient)
    _mse_curve(mse, transient)

    for axes in samples, mean:
        axes.axhline(transient.truth.value, color=INK, lw=0.9, ls=":", label="truth")
    for axes in mean, mse:
        axes.axvline(transient.k_star, color=_OPTIMUM, lw=1, label=f"k* = {transient.k_star:,}")
        if 0 < transient.drain_time <= curves.at[-1]:
            axes.axvline(transient.drain_time, color=_FLUID, lw=1, ls=":", label="fluid drains")
    figure.legend(*mean.get_legend_handles_labels(), loc="lower center", ncols=5)
    return figure


def _mean_path(axes: "Axes", transient: "Transient") -> None:
    """Close up on the transient, which may be a small part of the run."""
    curves = transient.curves
    ends = transient.k_star, transient.drain_time, *(t.low for t in transient.settling.values())
    shown = curves.at <= max(30, 1.6 * max(end for end in ends if math.isfinite(end)))
    at, mean = curves.at[shown], curves.mean[shown]
    axes.plot(at, mean, color=_MEAN, lw=1.2, label="mean")
    if curves.mean_se is not None:
        margin = 1.96 * curves.mean_se[shown]
        axes.fill_between(at, mean - margin, mean + margin, color=_MEAN, alpha=0.25, lw=0)
    if curves.fluid is not None and curves.fluid.any():
        axes.plot(at, curves.fluid[shown], color=_FLUID, lw=1.2, ls="--", label="fluid")
    kind = "exact" if curves.mean_se is None else "with 95% band"
    axes.set(title=f"Mean path, {kind}", xlabel="observation")


def _mse_curve(axes: "Axes", transient: "Transient") -> None:
    """Up to where deleting more is plainly a loss: the last few k would flatten the rest."""
    curves = transient.curves
    k_star, n = transient.k_star, curves.at[-1] + 1
    shown = curves.at <= min(max(3 * k_star, n / 10, 30), (k_star + n) / 2)
    mse = curves.mse[shown]
    axes.plot(curves.at[shown], mse, color=_MEAN, lw=1.2)
    if 0 < 10 * mse.min() < mse.max():
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    axes.set(title=f"Mse, {transient.k_star_method}", xlabel="observations deleted")
