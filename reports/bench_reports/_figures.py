"""The main figures of a study, each as pages that fit a paper. Call these inside `themed`."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from bench_core import NONE, OCD
from bench_core.formatting import DAGGER, number, ratio, share
from bench_reports._boards import Standings, Study
from bench_reports._distributions import BINS, Distribution
from bench_reports._labels import wrapped
from bench_reports._sheet import Sheet, fitted, room_for, width_of
from bench_reports._style import COLUMN, FAINT, INK, LARGE, MUTED, SMALL, TALLEST, dealt

Colours = Mapping[str, str]
RULE_ROOM = 1.6  # inches
LINE = 0.115  # of small type
FEWEST_PROFILED = 3  # scenarios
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

    def draw(self, sheet: Sheet, y: float, ticks: list[float]) -> None:
        sheet.line([self.left, self.left + self.width], y, MUTED)
        for tick in ticks:
            sheet.line(self(tick), [y, y + 0.04], MUTED)
            sheet.stamp(self(tick), y + 0.13, number(tick), SMALL)


def _lines(text: str, room: float, most: int) -> list[str]:
    lines = wrapped(fitted(text, SMALL, 0.9 * room * most), room, partial(width_of, size=SMALL))
    return [*lines[: most - 1], fitted(" ".join(lines[most - 1 :]), SMALL, room)][: len(lines)]


def leaderboard(board: Standings, colours: Colours) -> Iterator[Figure]:
    """Each rule's mean with its interval, beside the scenarios that it is made of."""
    ranked = board.ranked.to_dict("records")
    names = {row["rule"]: fitted(row["rule"], SMALL, RULE_ROOM) for row in ranked}
    left, top = room_for(names.values(), SMALL) + 0.4, 0.25
    each = board.relative[list(names)]
    wide = (COLUMN - left - 0.4) / 2 if len(each) > 1 else COLUMN - left - 0.15

    highs = board.ranked["relative_mse_high"]
    # One disaster must not squeeze the race at the top.
    edge = min(highs.max(), max(2.5 * ranked[0]["relative_mse"], 1.2 * highs.median())) * 1.04
    mean = _LogScale(min(1, board.ranked["relative_mse_low"].min()) / 1.02, edge, left, wide)
    spread = _LogScale(each.min().min() / 1.1, each.max().max() * 1.2, left + wide + 0.22, wide)
    panels = {mean: "Mean, 95% intervals"} | ({spread: "Each scenario"} if len(each) > 1 else {})
    has_families = bool(board.ranked["families_low"].notna().any())
    key = "relative mse" + " (thick: over replications; thin: over families)" * has_families

    circle = np.exp(np.linspace(0, 2j * np.pi, 14))
    for rows in dealt(ranked, int((TALLEST - top - 0.45) / LINE)):
        pitch = min(0.16, (TALLEST - top - 0.45) / len(rows))
        bottom = top + pitch * len(rows)
        sheet = Sheet(COLUMN, bottom + 0.45)
        sheet.text((left + COLUMN) / 2 - 0.1, bottom + 0.32, key, SMALL, "center")
        for scale, title in panels.items():
            scale.draw(sheet, bottom, scale.ticks(0.36))
            sheet.line(scale(1), [top, bottom], INK, style=":")
            sheet.text(scale.left, top - 0.12, title, LARGE)
        for i, row in enumerate(rows):
            y, colour = top + pitch * (i + 0.5), colours[row["rule"]]
            sheet.stamp(0.2, y, str(row["rank"]), SMALL, "right", MUTED)
            sheet.text(0.28, y, names[row["rule"]], SMALL)
            is_beyond = row["relative_mse"] > mean.high
            for scale in panels:
                sheet.box(
                    scale.left, y - 0.003, wide - 0.5 * (is_beyond and scale is mean), 0.006, FAINT
                )
            if is_beyond:
                beyond = f"{ratio(row['relative_mse'], 2)} \N{RIGHTWARDS ARROW}"
                sheet.stamp(left + wide, y, beyond, SMALL, "right", MUTED)
            else:
                if not math.isnan(row["families_low"]):
                    sheet.line(mean([row["families_low"], row["families_high"]]), y, colour, 0.6)
                limits = mean([row["relative_mse_low"], row["relative_mse_high"]])
                sheet.line(limits, y, colour, 1.8)
                x = mean(row["relative_mse"])
                sheet.shape(x + 0.03 * circle.real, y + 0.03 * circle.imag, colour)
            faded = to_rgba(colour, 0.5)
            for x in spread(each[row["rule"]].to_numpy()) if spread in panels else ():
                sheet.box(x - 0.008, y - 0.04, 0.016, 0.08, faded)
        yield sheet.finished()


class HeatMap:
    """Relative mse, rule by scenario: whole for a screen, and in tiles for a paper."""

    ACROSS = 0.39  # inches for a cell

    def __init__(self, study: Study, board: Standings, scenarios: list[str]) -> None:
        self.table, self.dominated = board.relative.loc[scenarios], study.dominated
        self.best = self.table.min(axis=1).to_dict()
        failed = study.results.summary.query("failures > 0")
        self.failed = set(zip(failed["scenario"], failed["rule"], strict=True))
        self.brief = {label: study.brief[label] for label in scenarios}
        self.rules = {rule: fitted(rule, SMALL, RULE_ROOM) for rule in self.table.columns}
        self.top = room_for(self.rules.values(), SMALL) + 0.12

    def whole(self) -> Figure:
        names = {label: [fitted(text, SMALL, 3.6)] for label, text in self.brief.items()}
        left = room_for((name for [name] in names.values()), SMALL) + 0.12
        return self._drawn(
            self.table, names, left, max(COLUMN, left + self.ACROSS * len(self.rules) + 0.05)
        )

    def tiles(self) -> Iterator[Figure]:
        names = {label: _lines(text, 1.85, 3) for label, text in self.brief.items()}
        left = room_for((line for lines in names.values() for line in lines), SMALL) + 0.12
        pages: list[list[str]] = [[]]
        for label in names:
            if sum(_depth(names[row]) for row in [*pages[-1], label]) > TALLEST - self.top - 0.55:
                pages.append([])
            pages[-1].append(label)
        for rows in pages:
            for rules in dealt(list(self.rules), int((COLUMN - left - 0.05) / self.ACROSS)):
                yield self._drawn(self.table.loc[rows, list(rules)], names, left, COLUMN)

    def _drawn(
        self, table: pd.DataFrame, names: Mapping[str, list[str]], left: float, width: float
    ) -> Figure:
        rules = list(table.columns)
        across = min(0.9, (width - left - 0.05) / len(rules))
        longest = room_for((self.rules[rule] for rule in rules), SMALL)
        is_level = longest < across - 0.04
        y = 0.22 if is_level else longest + 0.12
        sheet = Sheet(width, y + sum(_depth(names[label]) for label in table.index) + 0.55)
        for j, rule in enumerate(rules):
            x, name = left + across * (j + 0.5), self.rules[rule]
            if is_level:
                sheet.text(x, y - 0.1, name, SMALL, "center")
            else:
                sheet.text(x, y - 0.05, name, SMALL, angle=90)

        values = table.to_numpy()
        for label, row, fills in zip(table.index, values.tolist(), _heat(values), strict=True):
            down = _depth(names[label])
            for i, line in enumerate(names[label]):
                sheet.text(left - 0.05, y + 0.02 + LINE * (i + 0.5), line, SMALL, "right")
            for j, (rule, value) in enumerate(zip(rules, row, strict=True)):
                x, text = left + across * j, ratio(value, 2)
                text += DAGGER * ((label, rule) in self.dominated)
                if math.isnan(value):
                    text = "failed" if (label, rule) in self.failed else "n/a"
                else:
                    sheet.box(x, y, across - 0.008, down - 0.008, fills[j])
                ink = "white" if value > 1.7 else MUTED if math.isnan(value) else INK
                is_best = value == self.best[label]
                sheet.stamp(x + across / 2, y + down / 2, text, SMALL, colour=ink, bold=is_best)
            y += down

        steps = np.geomspace(0.15, DARKEST - 0.85, 60) + 0.85
        for i, fill in enumerate(_heat(steps)):
            sheet.box(left + 2.4 * i / len(steps), y + 0.1, 2.4 / len(steps) + 0.004, 0.08, fill)
        for tick in (1, 1.1, 1.5, 2, 5, DARKEST):
            text = f"{tick:g}" + "+" * (tick == DARKEST)
            sheet.stamp(left + 2.4 * float(_shade(tick)), y + 0.27, text, SMALL)
        sheet.text(left, y + 0.43, "relative mse (best of all rules in bold)", SMALL)
        return sheet.finished()


def _depth(lines: list[str]) -> float:
    return 0.04 + LINE * len(lines)


def _shade(values: Any) -> Any:
    """From 0 to 1. Most of the range goes to small excesses, where good rules differ."""
    return np.log((np.clip(values, 1, DARKEST) - 0.85) / 0.15) / math.log((DARKEST - 0.85) / 0.15)


def _heat(values: Any) -> Any:
    return sns.color_palette("rocket_r", as_cmap=True)(_shade(values))


def profiles(board: Standings, colours: Colours) -> Iterator[Figure]:
    """Performance profiles (Dolan and More 2002), one panel a rule."""
    relative = board.relative[list(board.ranked["rule"])]
    if len(relative) < FEWEST_PROFILED or relative.shape[1] < 2:
        return
    factors = relative.div(relative.min(axis=1), axis=0).fillna(1)
    widest = float(np.clip(factors.max().max() * 1.1, 1.2, 10))
    steps = {}
    for rule, column in factors.items():
        reached = np.sort(column[column <= widest])
        heights = np.repeat(np.arange(len(reached) + 1) / len(column), 2)
        steps[str(rule)] = np.r_[1, np.repeat(reached, 2), widest], heights

    across = min(len(steps), 4 if room_for(steps, SMALL) < 0.98 else 3)
    pitch, tall, down = (COLUMN - 0.55) / across, 0.62, 1.08
    for rows in dealt(range(0, len(steps), across), int((TALLEST - 0.25) / down)):
        sheet = Sheet(COLUMN, 0.25 + down * len(rows))
        for i, rule in enumerate(list(steps)[rows[0] : rows[-1] + across]):
            scale = _LogScale(1, widest, 0.55 + i % across * pitch, pitch - 0.17)
            bottom = 0.22 + tall + i // across * down
            scale.draw(sheet, bottom, scale.ticks(0.27))
            sheet.text(scale.left, bottom - tall - 0.1, fitted(rule, SMALL, pitch - 0.06), SMALL)
            for x, height in steps.values():
                sheet.line(scale(x), bottom - tall * height, FAINT, 0.5)
            sheet.line(scale(steps[rule][0]), bottom - tall * steps[rule][1], colours[rule], 1.5)
            for level in (0, 0.5, 1) if i % across == 0 else ():
                y = bottom - tall * level
                sheet.stamp(scale.left - 0.06, y, f"{level:.0%}", SMALL, "right")
        title = "mse within this factor of the best rule's"
        sheet.text(COLUMN / 2 + 0.2, sheet.height - 0.13, title, LARGE, "center")
        sheet.text(0.08, sheet.height / 2 - 0.1, "share of scenarios", LARGE, "center", 90)
        yield sheet.finished()


def truncations(
    study: Study, found: Mapping[str, Mapping[str, Distribution]], colours: Colours
) -> Iterator[Figure]:
    """For each scenario and rule: how often nothing was deleted, and how much otherwise."""
    scored = {label: by_rule.keys() - {OCD, NONE} for label, by_rule in found.items()}
    labels = [label for label, rules in scored.items() if rules]
    names = {rule: fitted(rule, SMALL, 1.4) for rule in study.rules}
    margin, pitch = 0.85, 0.125  # a panel's title and axis, and a rule
    pages: list[list[tuple[Sequence[str], Sequence[str]]]] = []
    heights: list[float] = []
    for pair in dealt(labels, 2):
        rules = [rule for rule in study.rules if any(rule in scored[label] for label in pair)]
        for part in dealt(rules, int((TALLEST - 0.2 - margin) / pitch)):
            tall = margin + pitch * len(part)
            if not pages or heights[-1] + tall > TALLEST:
                pages.append([])
                heights.append(0.2)
            pages[-1].append((pair, part))
            heights[-1] += tall

    for page, height in zip(pages, heights, strict=True):
        sheet, top = Sheet(COLUMN, height), 0.62
        left = room_for((names[rule] for _, part in page for rule in part), SMALL) + 0.12
        wide = (COLUMN - left) / min(2, len(labels))
        keys = [(0.05, "k*", "-"), (0.6, "fluid draining time", "--")]
        is_drained = any(study.about[label]["drain_time"] >= 1 for p, _ in page for label in p)
        for x, name, style in keys[: 1 + is_drained]:
            sheet.line([x, x + 0.25], 0.1, INK, 0.8, style)
            sheet.text(x + 0.3, 0.1, name, SMALL)
        for pair, part in page:
            bottom = top + pitch * len(part)
            for row, rule in enumerate(part):
                sheet.text(left - 0.07, top + pitch * (row + 0.5), names[rule], SMALL, "right")
            for i, label in enumerate(pair):
                about, x = study.about[label], left + wide * i
                scale = _LogScale(1, about["n"], x + 0.42, wide - 0.62)
                for up, line in enumerate(reversed(_lines(study.brief[label], wide - 0.1, 3))):
                    sheet.text(x, top - 0.09 - LINE * up, line, SMALL)
                for row, rule in enumerate(part, 1):
                    if own := found[label].get(rule):
                        _ridge(sheet, own, colours[rule], x, scale, top + pitch * row, 0.9 * pitch)
                scale.draw(sheet, bottom, scale.ticks(0.4, []))
                sheet.stamp(x + 0.16, bottom + 0.13, "zero", SMALL)
                k_star = about["k_star"]
                sheet.stamp(x + wide / 2, bottom + 0.27, f"deleted (k* = {k_star:,})", SMALL)
                sheet.line(scale(k_star) if k_star else x, [top, bottom], INK, 0.8)
                if 1 <= about["drain_time"] <= about["n"]:
                    sheet.line(scale(about["drain_time"]), [top, bottom], INK, 0.8, "--")
            top = bottom + margin
        yield sheet.finished()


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
        xs = x + 0.36 * found.zero_share * np.array([0, 1, 1, 0])
        sheet.shape(xs, base - tall * np.array([0, 0, 1, 1]), to_rgba(colour, 0.4))
        sheet.stamp(x + 0.03, base - tall / 2, share(found.zero_share), SMALL, "left")
    # Square roots, so that a thin tail shows beside a tall peak.
    heights = tall * np.sqrt(found.deletions / max(found.deletions.max(), found.zero_share))
    edges = np.repeat(scale.left + scale.width * np.arange(BINS + 1) / BINS, 2)
    sheet.shape(edges, base - np.r_[0, np.repeat(heights, 2), 0], colour)
    sheet.line(edges[[0, -1]], base + 0.004, FAINT, 0.4)
