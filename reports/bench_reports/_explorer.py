"""The data that the page's own script draws from: the head-to-head and the scenario plots."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bench_core import NONE, Array
from bench_reports._boards import Study
from bench_reports._distributions import SAMPLE, Distribution

LEVELS = 999  # a plot has fewer pixels than this, so finer digits would only add bytes


def points_each(study: Study) -> int:
    """Points in a scatter or a curve: fewer in a large study, to bound the page's size."""
    return int(np.clip(300_000 // len(study.results.summary), 20, 400))


def explorer_data(
    study: Study, found: Mapping[str, Mapping[str, Distribution]], colours: Mapping[str, str]
) -> dict[str, Any]:
    by_scenario = study.results.summary.set_index("rule").groupby("scenario")
    return {
        "whole": SAMPLE,  # what a bin's count is a share of
        "opening": study.rules.index([*study.results.diagnosis["rule"], study.rules[1]][0]),
        "rules": [{"label": rule, "colour": colours[rule]} for rule in study.rules],
        "scenarios": [
            _scenario(study, label, by_scenario.get_group(label), found[label]) for label in found
        ],
    }


def _scenario(
    study: Study, label: str, summary: pd.DataFrame, found: Mapping[str, Distribution]
) -> dict[str, Any]:
    about, figures = study.about[label], summary.to_dict("index")
    examples = {row["rule"]: row for row in study.results.example(label).to_dict("records")}
    pairs = study.results.head_to_head(label)
    there = {rule: i for i, rule in enumerate(pairs["rule"].unique())}
    margins = (pairs["high"] / pairs["ratio"] - 1).to_numpy().reshape(len(there), -1)
    order = [there.get(rule, 0) for rule in study.rules]  # an absent rule's are never read
    margins = np.nan_to_num(margins[np.ix_(order, order)], posinf=1e9).round(4)

    pictured, paths = _pictured(study, label)
    worst = defaultdict(list)
    for row in study.results.worst(label).to_numpy().tolist():
        rule, replication, deleted, error, command = row
        worst[rule].append([replication, _short(deleted, 7), _short(error), command])

    def cell(rule: str) -> dict[str, Any] | None:
        if rule not in found:
            return None
        example, distribution = examples.get(rule), found[rule]
        return {
            **{name: _short(figures[rule][name], 6) for name in ("bias", "variance", "mse")},
            "zero": distribution.zero_share,
            "bins": np.rint(distribution.deletions * SAMPLE).astype(int).tolist(),
            "errors": [_short(value) for value in distribution.errors.tolist()],
            "deleted": np.ceil(distribution.points[0]).astype(int).tolist(),
            "error": _packed(distribution.points[1]),
            "cut": example and example["deleted"],
            "curve": example and _curve(example, 400 if rule == NONE else points_each(study)),
            "worst": [row for row in worst[rule] if row[2] is not None],
            "pictured": pictured.get(rule),
        }

    return {
        "label": label,
        "brief": study.brief[label],
        "n": int(about["n"]),
        "sequential": about["board"].startswith("sequential"),
        "runs": int(about["runs"]),
        "truth": _short(about["truth"], 15),
        "kStar": int(about["k_star"]),
        "drain": _short(about["drain_time"]),
        "replications": int(about["replications"]),
        "paths": paths,
        "cells": [cell(rule) for rule in study.rules],
        # The factor either side of each pair's ratio, less 1. Symmetric, so half is enough.
        "margins": [row[:i] for i, row in enumerate(margins.tolist())],
    }


def _pictured(study: Study, label: str) -> tuple[dict[str, Any], list[Any]]:
    """Each rule's worst replication, and the paths that those share."""
    pictured, paths, points = {}, [], points_each(study)
    for row in study.results.worst_example(label).to_dict("records"):
        if not isinstance(row["rule"], str):
            paths.append(_curve(row | {"rule": NONE, "curve": ""}, points))
        elif paths[int(row["path"])]:
            place = {name: _short(row[name], 15) for name in ("replication", "run", "path")}
            pictured[row["rule"]] = place | {"cut": row["deleted"], "curve": _curve(row, points)}
    return pictured, paths


def _curve(example: dict[Any, Any], points: int) -> dict[str, Any] | None:
    if example["value"] is None:
        return None
    x, y = np.asarray(example["observation"], float), np.asarray(example["value"], float)
    keep = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if not len(keep):
        return None
    if len(keep) > points:  # peaks and troughs stay, since a rule cuts at one of them
        width = math.ceil(2 * len(keep) / points)
        spans = keep[
            np.minimum(np.arange(0, len(keep), width)[:, None] + range(width), len(keep) - 1)
        ]
        rows, heights = np.arange(len(spans)), y[spans]
        extremes = spans[rows, heights.argmin(axis=1)], spans[rows, heights.argmax(axis=1)]
        keep = np.unique(np.concatenate([keep[[0, -1]], *extremes]))
    x, y = x[keep], y[keep]
    is_log = example["rule"] != NONE and 0 < 20 * y.min() < y.max()
    packed = _packed(np.log10(y) if is_log else y)
    return {
        "name": example["curve"],
        "x": x.round().astype(int).tolist(),
        "y": packed,
        "log": bool(is_log),
    }


def _packed(values: Array) -> dict[str, Any]:
    low, high = float(values.min()), float(values.max())
    step = high / LEVELS - low / LEVELS or 1.0
    return {
        "low": low,
        "step": step,
        "levels": np.rint(values / step - low / step).astype(int).tolist(),
    }


def _short(value: float, digits: int = 4) -> float | None:
    if not math.isfinite(value):
        return None
    return int(value) if value % 1 == 0 and abs(value) < 1e9 else float(f"{value:.{digits}g}")
