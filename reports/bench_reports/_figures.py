"""The main figures of a study. Call these inside `themed`."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.colors import FuncNorm, to_rgba
from matplotlib.figure import Figure

from bench_core import NONE, OCD
from bench_core.formatting import DAGGER, number, ratio, share
from bench_reports._boards import Standings, Study
from bench_reports._distributions import BINS, Distribution
from bench_reports._labels import clipped
from bench_reports._sheet import Sheet, room_for
from bench_reports._style import FAINT, INK, MUTED

Colours = Mapping[str, str]
RULE_WIDTH = 34  # characters
DARKEST = 20.0  # the relative mse at which the heat map's colour ends
_ROUNDS = [2, 5, 3, 1.5, 0.5, 20, 50, 1.2, 0.8, 1.1, 0.9, 1.3, 1.05, 0.95, 1.02, 1.01, 0.99]


class _LogScale:
    """Places values from `low` to `high` along so many inches."""

    def __init__(self, low: float, high: float, left: float, width: float) -> None:
        self.low = min(max(low, 1e-3), 1.0)
        self.high, self.left, self.width = min(max(high, 1.02), 1e12), left, width

    def __call__(self, values: Any) -> Any:
        logs = np.log(np.clip(values, self.low, self.high) / self.low)
        return self.left + self.width * logs / math.log(self.high / self.low)

    def ticks(self, apart: float, rounds: list[float] = _ROUNDS) -> list[float]:
        """Round values, the roundest first, no closer than so many inches."""
        ticks = [1.0]
        for tick in [10.0**power for power in range(-3, 13)] + rounds:
            is_apart = all(abs(self(tick) - self(other)) >= apart for other in ticks)
            if self.low <= tick <= self.high and is_apart:
                ticks.append(tick)
        return ticks

    def draw(self, sheet: Sheet, y: float, ticks: list[float], size: float = 7.5) -> None:
        sheet.line([self.left, self.left + self.width], y, MUTED)
        for tick in ticks:
            sheet.line(self(tick), [y, y + 0.04], MUTED)
            sheet.stamp(self(tick), y + 0.13, number(tick), size)


def leaderboard(board: Standings, colours: Colours) -> Figure:
    """Each rule's mean with its interval, beside the scenarios that it is made of."""
    ranked = board.ranked.to_dict("records")
    names = [clipped(row["rule"], RULE_WIDTH) for row in ranked]
    left, top, pitch, wide = room_for(names, 9) + 0.55, 0.4, 0.24, 3.5
    bottom = top + pitch * len(ranked)
    sheet = Sheet(left + 2 * wide + 0.6, bottom + 0.55)

    has_families = bool(board.ranked["families_low"].notna().any())
    highs = board.ranked["relative_mse_high"]
    # One disaster must not squeeze the race at the top.
    edge = min(highs.max(), max(2.5 * ranked[0]["relative_mse"], 1.2 * highs.median())) * 1.04
    mean = _LogScale(min(1, board.ranked["relative_mse_low"].min()) / 1.02, edge, left, wide)
    each = board.relative[list(board.ranked["rule"])]
    spread = _LogScale(each.min().min() / 1.1, each.max().max() * 1.2, left + wide + 0.3, wide)
    for scale, title in ((mean, "Geometric mean, with 95% intervals"), (spread, "Each scenario")):
        scale.draw(sheet, bottom, scale.ticks(0.5), 8.5)
        sheet.line(scale(1), [top, bottom], INK, style=":")
        sheet.text(scale.left, top - 0.17, title, 9.5)
        key = " (thick: replications; thin: families)" * (scale is mean and has_families)
        sheet.text(scale.left + wide / 2, bottom + 0.36, f"relative mse{key}", 9, ha="center")

    circle = np.exp(np.linspace(0, 2j * np.pi, 20))
    for i, (row, name) in enumerate(zip(ranked, names, strict=True)):
        y, colour = top + pitch * (i + 0.5), colours[row["rule"]]
        sheet.stamp(0.27, y, str(row["rank"]), 9, "right", MUTED)
        sheet.text(0.37, y, name, 9)
        for scale in (mean, spread):
            sheet.shape(
                scale.left + wide * np.array([0, 1, 1, 0]),
                y + np.array([1, 1, -1, -1]) / 300,
                FAINT,
            )
        if row["relative_mse"] > mean.high:
            beyond = f"{ratio(row['relative_mse'])} \N{RIGHTWARDS ARROW}"
            sheet.stamp(left + wide, y - 0.07, beyond, 7.5, "right", MUTED)
        else:
            if not math.isnan(row["families_low"]):
                sheet.line(mean([row["families_low"], row["families_high"]]), y, colour, 0.7)
            sheet.line(mean([row["relative_mse_low"], row["relative_mse_high"]]), y, colour, 2)
            sheet.shape(
                mean(row["relative_mse"]) + 0.04 * circle.real, y + 0.04 * circle.imag, colour
            )
        for x in spread(each[row["rule"]].to_numpy()):
            sheet.shape(x + 0.03 * circle.real, y + 0.03 * circle.imag, to_rgba(colour, 0.55))
    return sheet.finished()


def heat_map(study: Study, board: Standings, scenarios: list[str]) -> Figure:
    """Relative mse, rule by scenario."""
    table = board.relative.loc[scenarios]
    names = [clipped(study.brief[label], 64) for label in scenarios]
    rules = [clipped(rule, RULE_WIDTH) for rule in table.columns]
    left, top = room_for(names, 7.5) + 0.25, 0.71 * room_for(rules, 8) + 0.25
    across, down = max(0.42, 2.5 / len(rules)), 0.21
    wide, bottom = across * len(rules), top + down * len(names)
    sheet = Sheet(left + wide + max(0.3, top - 0.3), bottom + 0.75)

    # Most of the colour range goes to small excesses, where good rules differ.
    stretch = (lambda r: np.log(np.maximum(r, 1) - 0.85), lambda s: np.exp(s) + 0.85)
    bar = sheet.axes(left, bottom + 0.17, min(wide, 4), 0.12)
    sns.heatmap(
        table.clip(1, DARKEST).to_numpy(),
        cmap="rocket_r",
        norm=FuncNorm(stretch, 1, DARKEST),
        vmin=1,
        vmax=DARKEST,
        xticklabels=False,
        yticklabels=False,
        cbar_ax=bar,
        cbar_kws={"orientation": "horizontal", "label": "relative mse (best in each row in bold)"},
        ax=sheet.axes(left, top, wide, bottom - top),
    )
    ticks = [1, 1.1, 1.5, 2, 5, DARKEST]
    bar.set_xticks(ticks, [f"{tick:g}" for tick in ticks[:-1]] + [f"{DARKEST:g}+"])
    for j, rule in enumerate(rules):
        sheet.line(left + across * j, [top, bottom], "white", 0.5)
        sheet.text(
            left + across * (j + 0.5), top - 0.07, rule, 8, rotation=45, rotation_mode="anchor"
        )
    for i, name in enumerate(names):
        sheet.line([left, left + wide], top + down * i, "white", 0.5)
        sheet.text(left - 0.06, top + down * (i + 0.5), name, 7.5, ha="right")

    summary, values = study.results.summary, table.to_numpy()
    failed = set(summary.loc[summary["failures"] > 0, ["scenario", "rule"]].itertuples(False, None))
    best, columns = np.fmin.reduce(values, axis=1), list(table.columns)
    for (i, j), value in np.ndenumerate(values):
        absent = "failed" if (scenarios[i], columns[j]) in failed else "n/a"
        is_dominated = (scenarios[i], columns[j]) in study.dominated
        sheet.stamp(
            left + across * (j + 0.5),
            top + down * (i + 0.5),
            absent if math.isnan(value) else ratio(value, 2) + DAGGER * is_dominated,
            size=7,
            colour="white" if value > 1.7 else MUTED if math.isnan(value) else INK,
            bold=bool(value == best[i]),
        )
    return sheet.finished()


def profiles(board: Standings, colours: Colours) -> Figure:
    """Performance profiles (Dolan and More 2002), one panel a rule."""
    relative = board.relative[list(board.ranked["rule"])]
    factors = relative.div(relative.min(axis=1), axis=0).fillna(1)
    widest = float(np.clip(factors.max().max() * 1.1, 1.2, 10))
    steps = {}
    for rule, column in factors.items():
        reached = np.sort(column[column <= widest])
        heights = np.repeat(np.arange(len(reached) + 1) / len(column), 2)
        steps[str(rule)] = np.r_[1, np.repeat(reached, 2), widest], heights

    across, wide, tall = min(5, len(steps)), 1.6, 1.0
    down = math.ceil(len(steps) / across)
    sheet = Sheet(max(0.75 + across * (wide + 0.25), 3.6), 0.35 + down * (tall + 0.55))
    for i, rule in enumerate(steps):
        scale = _LogScale(1, widest, 0.75 + i % across * (wide + 0.25), wide)
        bottom = 0.3 + tall + i // across * (tall + 0.55)
        scale.draw(sheet, bottom, scale.ticks(0.3))
        sheet.text(scale.left, bottom - tall - 0.13, clipped(rule, 26), 8.5)
        for x, height in steps.values():
            sheet.line(scale(x), bottom - tall * height, FAINT, 0.6)
        sheet.line(scale(steps[rule][0]), bottom - tall * steps[rule][1], colours[rule], 2)
        for level in (0, 0.5, 1) if i % across == 0 else ():
            sheet.stamp(scale.left - 0.08, bottom - tall * level, f"{level:.0%}", 7.5, "right")
    title = "mse within this factor of the best rule's"
    sheet.text(sheet.width / 2 + 0.25, sheet.height - 0.17, title, 9, ha="center")
    sheet.text(0.15, sheet.height / 2 - 0.15, "share of scenarios", 9, ha="center", rotation=90)
    return sheet.finished()


def truncations(
    study: Study, found: Mapping[str, Mapping[str, Distribution]], colours: Colours
) -> Figure:
    """For each scenario and rule: how often nothing was deleted, and how much otherwise."""
    scored = {rule for by_rule in found.values() for rule in by_rule} - {OCD, NONE}
    rules = [rule for rule in study.rules if rule in scored] or [NONE]
    names = [clipped(rule, RULE_WIDTH) for rule in rules]
    across, left, pitch = min(3, len(found)), room_for(names, 7.5) + 0.2, 0.18
    tall = 0.95 + pitch * len(rules)
    sheet = Sheet(left + 3.2 * across, 0.3 + tall * math.ceil(len(found) / across))
    for x, name, style in ((2.6, "k*", "-"), (1.9, "fluid draining time", "--")):
        sheet.line(sheet.width - x + np.array([0, 0.3]), 0.15, INK, 1, style)
        sheet.text(sheet.width - x + 0.36, 0.15, name, 8.5)

    for i, (label, by_rule) in enumerate(found.items()):
        about, x, top = study.about[label], left + 3.2 * (i % across), 0.7 + tall * (i // across)
        scale, bottom = _LogScale(1, about["n"], x + 0.7, 2.2), top + pitch * len(rules)
        title = "\n".join(textwrap.wrap(clipped(study.brief[label], 90), 50)[:2])
        sheet.text(x, top - 0.06, title, 8, va="bottom")
        for row, (rule, name) in enumerate(zip(rules, names, strict=True)):
            base = top + pitch * (row + 1)
            if i % across == 0:
                sheet.text(x - 0.07, base - pitch / 2, name, 7.5, ha="right")
            if rule in by_rule:
                _ridge(sheet, by_rule[rule], colours[rule], x, scale, base, 0.88 * pitch)
        scale.draw(sheet, bottom, scale.ticks(0.45, []))
        sheet.stamp(x + 0.27, bottom + 0.13, "zero", 7.5)
        sheet.stamp(x + 1.8, bottom + 0.31, f"observations deleted (k* = {about['k_star']:,})", 8)
        sheet.line(scale(about["k_star"]) if about["k_star"] else x, [top, bottom], INK, 1)
        if 1 <= about["drain_time"] <= about["n"]:
            sheet.line(scale(about["drain_time"]), [top, bottom], INK, 1, "--")
    return sheet.finished()


def _ridge(
    sheet: Sheet,
    found: Distribution,
    colour: str,
    x: float,
    scale: _LogScale,
    base: float,
    tall: float,
) -> None:
    """A bar for the spike at zero, and a histogram of the rest."""
    if found.zero_share:
        xs = x + 0.55 * found.zero_share * np.array([0, 1, 1, 0])
        sheet.shape(xs, base - tall * np.array([0, 0, 1, 1]), to_rgba(colour, 0.4))
        sheet.stamp(x + 0.03, base - tall / 2, share(found.zero_share), 6.5, "left")
    # Square roots, so that a thin tail shows beside a tall peak.
    heights = tall * np.sqrt(found.deletions / max(found.deletions.max(), found.zero_share))
    edges = np.repeat(scale.left + scale.width * np.arange(BINS + 1) / BINS, 2)
    sheet.shape(edges, base - np.r_[0, np.repeat(heights, 2), 0], colour)
    sheet.line(edges[[0, -1]], base + 0.004, FAINT, 0.4)
