"""The leaderboard: geometric means of relative mse, with a paired bootstrap."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from bench_core.contract import OCD, Array
from bench_core.scores.scoring import Scores

RESAMPLES = 2000
EXTREME = 1e100  # an mse of zero or infinity must still have a logarithm
BOARDS = ("one-run", "multi-run")
COLUMNS = (
    "board",
    "rank",
    "rule",
    "relative_mse",
    "relative_mse_low",
    "relative_mse_high",
    "worst",
    "worst_scenario",
    "won_share",
    "coverage",
    "too_short_share",
    "failures",
    "seconds_per_call",
    "scenarios",
    "note",
)


def is_comparable(scores: Scores) -> bool:
    """Whether the scenario has an optimum to divide by."""
    return bool(0 < scores.table["mse"][OCD] < np.inf)


def leaderboard(
    scenarios: pd.DataFrame, rules: list[str], scores: Mapping[str, Scores]
) -> pd.DataFrame:
    """Both boards, best first. `scenarios` needs `scenario`, `testbed`, `runs` and `stream`."""
    comparable = [is_comparable(scores[label]) for label in scenarios["scenario"]]
    # Sorted, so that the order of a spec does not reach even the last digit.
    scenarios = scenarios[comparable].sort_values(["stream", "scenario"])
    rows = []
    for board, members in scenarios.groupby(scenarios["runs"] > 1):
        entrants = sorted(rule for rule in rules if rule != OCD)
        rows += [{"board": BOARDS[bool(board)], **row} for row in _board(members, entrants, scores)]
    return pd.DataFrame(rows, columns=COLUMNS).astype({"rank": "Int64"})


def _board(
    scenarios: pd.DataFrame, rules: list[str], scores: Mapping[str, Scores]
) -> list[dict[str, object]]:
    labels, testbeds = list(scenarios["scenario"]), scenarios["testbed"]
    weights = 1 / testbeds.map(testbeds.value_counts()).to_numpy(float) / testbeds.nunique()
    tables = pd.concat([scores[label].table.reindex(rules) for label in labels])

    def by_rule(column: str) -> pd.DataFrame:
        return pd.DataFrame(tables[column].to_numpy(float).reshape(len(labels), -1), labels, rules)

    relative, failures = by_rule("relative_mse"), by_rule("failures")
    ranked = [rule for rule in rules if relative[rule].notna().all()]
    relative = relative[ranked].clip(1 / EXTREME, EXTREME)
    score = relative.apply(np.log).mul(weights, axis=0).sum().apply(np.exp)
    resampled = np.zeros((len(ranked), RESAMPLES))
    for label, stream, weight in zip(labels, scenarios["stream"], weights, strict=True):
        resampled += weight * _resampled(scores[label], ranked, stream)
    draws = dict(zip(ranked, resampled, strict=True))

    figures = {
        "relative_mse": score,
        "worst": relative.max(),
        "worst_scenario": relative.idxmax(),
        "won_share": relative.eq(relative.min(axis=1), axis=0).mean(),
    }
    for column in ("coverage", "too_short_share", "seconds_per_call"):
        figures[column] = by_rule(column).mul(weights, axis=0).sum()

    rows: list[dict[str, object]] = []
    leader, rank = "", 0
    for place, rule in enumerate(sorted(ranked, key=lambda rule: score[rule]), 1):
        # A rule shares the rank of the best rule that the data cannot tell from it.
        if not leader or np.quantile(draws[rule] - draws[leader], 0.025) > 0:
            leader, rank = rule, place
        low, high = np.exp(np.quantile(draws[rule], [0.025, 0.975]))
        row = {"rank": rank, "rule": rule, "relative_mse_low": low, "relative_mse_high": high}
        rows.append(row | {name: values[rule] for name, values in figures.items()} | {"note": ""})
    for rule in sorted(set(rules) - set(ranked)):
        failed, absent = (failures[rule] > 0).sum(), failures[rule].isna().sum()
        count, fault = (failed, "failed on") if failed else (absent, "not applicable to")
        rows.append({"rule": rule, "note": f"{fault} {count} of {len(labels)} scenarios"})
    totals = {"failures": failures.sum(), "scenarios": by_rule("mse").notna().sum()}
    return [row | {k: int(v[str(row["rule"])]) for k, v in totals.items()} for row in rows]


def _resampled(scores: Scores, rules: list[str], stream: str) -> Array:
    """Log relative mse in each resample. All rules, and all scenarios on one stream, get the
    same resamples, as they got the same data."""
    width = scores.bundles.shape[1]
    rng = np.random.default_rng(int(stream, 16))
    picks = rng.integers(width, size=(RESAMPLES, width)) + width * np.arange(RESAMPLES)[:, None]
    counts = np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape).astype(float)
    # A product for each rule, so that its digits do not depend on which others are there.
    bundles = np.nan_to_num(scores.bundles.loc[[*rules, OCD]].to_numpy())
    totals = np.array([np.einsum("ij,j", counts, sums) for sums in bundles])
    ratios = np.nan_to_num(totals[:-1] / totals[-1], nan=1)
    return np.asarray(np.log(ratios.clip(1 / EXTREME, EXTREME)))
