"""Deal a study's scenarios and rules onto its boards, and join the boards into tables."""

from collections.abc import Mapping
from typing import Any, get_args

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


def among(board: pd.DataFrame, published: list[dict[str, Any]]) -> pd.DataFrame:
    """The ranked rules of a study in order among published ones. Empty if it ran those too."""
    own = board[board["rank"].notna()]
    here = set(zip(board["board"], board["rule"], strict=True))
    absent = [row for row in published if (row["board"], row["rule"]) not in here]
    if not absent:
        return pd.DataFrame(columns=[*board.columns, "place", "published"])
    rows = [row | {"published": False} for row in own.to_dict("records")]
    table = pd.DataFrame(
        rows + [row | {"published": True} for row in absent], columns=[*board, "published"]
    )
    table = table.astype(dict.fromkeys(board.select_dtypes("number"), float))
    # These hold only among rules that ran together.
    table[["rank", "won_share", "over_best", "over_best_low", "over_best_high"]] = float("nan")
    order = table.assign(
        board=table["board"].map(get_args(Board).index),
        score=table["cost"].astype(float).fillna(table["relative_mse"]),
    )
    table = table.loc[order.sort_values(["board", "score"]).index].reset_index(drop=True)
    return table.assign(place=table.groupby("board").cumcount() + 1)
