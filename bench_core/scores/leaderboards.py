"""Deal a study's scenarios and rules onto its boards, and join the boards into tables."""

from collections.abc import Mapping
from typing import get_args

import pandas as pd

from bench_core.contract import OCD, Board
from bench_core.scores.costs import CostRanking
from bench_core.scores.ranking import Entrant, Ranking, is_comparable
from bench_core.scores.scoring import Scores

COLUMNS = (
    *("board", "rank", "rule", "relative_mse", "relative_mse_low", "relative_mse_high"),
    *("worst", "worst_scenario", "won_share", "coverage", "too_short_share", "failures"),
    *("seconds_per_call", "scenarios", "note"),
    *("families_low", "families_high", "over_best", "over_best_low", "over_best_high"),
    *("relative_mse_x_used", "bias", "width", "reliable_share", "misled_share", "caveat"),
    *("cost", "cost_low", "cost_high", "worst_coverage", "stopped_share"),
)
BREAKDOWN = ("board", "by", "group", "scenarios", "rule", "relative_mse")


def boards(
    scenarios: pd.DataFrame, entrants: list[Entrant], scores: Mapping[str, Scores]
) -> list[Ranking]:
    """`scenarios` needs `scenario`, `testbed`, `family`, `board` and `stream`."""
    comparable = [is_comparable(scores[label]) for label in scenarios["scenario"]]
    # Sorted, so that the order of a spec does not reach even the last digit.
    scenarios = scenarios[comparable].sort_values(["stream", "scenario"]).set_index("scenario")
    entrants = sorted((e for e in entrants if e.label != OCD), key=lambda e: e.label)
    found = []
    for name in get_args(Board):
        if len(members := scenarios[scenarios["board"] == name]):
            entered = {e.label: e for e in entrants if e.board in (None, name)}
            kind = CostRanking if name.startswith("sequential") else Ranking
            found.append(kind(name, members, entered, scores))
    return found


def leaderboard(rankings: list[Ranking]) -> pd.DataFrame:
    rows = [row for ranking in rankings for row in ranking.rows()]
    return pd.DataFrame(rows, columns=COLUMNS).astype({"rank": "Int64"})


def breakdown(rankings: list[Ranking]) -> pd.DataFrame:
    return pd.DataFrame([row for r in rankings for row in r.groups()], columns=BREAKDOWN)
