"""Show a scored study in the terminal."""

from typing import Any

from bench_core.cli.terminal import console, say, show_table, warn
from bench_core.scores.results import Results

MOST_FAILURES = 10


def show_results(results: Results, problems: list[str], typed: str = "") -> int:
    """Print the leaderboards, failures and warnings, and return the exit status.

    `typed` is the spec and its plugins as the user gave them.
    """
    is_wide = console().width >= 100
    columns = ["rank", "rule", "rel. mse", "95% interval", "worst", "won", "coverage"]
    columns += ["too short", "time/call"] if is_wide else []
    for name, board in results.leaderboard.groupby("board", sort=False):
        ranked = board[board["rank"].notna()]
        count = int(ranked["scenarios"].max())
        say(f"\n{results.name}: {name} designs, {count} scenario{'s' * (count != 1)}", "bold")
        rows = [_cells(row)[: len(columns)] for row in ranked.to_dict("records")]
        show_table(columns, rows, numeric=set(columns) - {"rule"})
        for row in board[board["rank"].isna()].to_dict("records"):
            own = results.summary[results.summary["rule"] == row["rule"]]
            reasons = [] if row["failures"] else [f": it {r}" for r in own["not_applicable"] if r]
            say(f"Not ranked: {row['rule']}, {row['note']}{''.join(reasons[:1])}.")
    say("\nRelative mse is a rule's mse over that of optimal constant deletion (ocd), as a")
    say("geometric mean over testbeds. Rules that the data cannot tell apart share a rank.\n")

    failures = results.failures[results.failures["failure"] != "stopped"]
    by_testbed = failures["failure"] == "testbed"
    failures = failures[~by_testbed | ~failures.duplicated(["scenario", "failure"])]
    for row in failures.head(MOST_FAILURES).to_dict("records"):
        who = "Every rule" if row["failure"] == "testbed" else row["rule"]
        place = f"{row['scenario']}, replication {row['replication']}"
        say(f"{who} failed on {place}: {row['cause']}", "red")
        replay = row["replay"]
        if typed:  # what is stored works from the spec's folder
            replay = replay.replace(f"replay {results.manifest['arguments']}", f"replay {typed}", 1)
        say(f"  {replay}")
    if len(failures) > MOST_FAILURES:
        say(f"... and {len(failures) - MOST_FAILURES} more, listed in the report.", "red")
    for note in results.warnings + problems:
        warn(note)
    return int(len(results.failures) > 0 or len(problems) > 0)


def duration(seconds: float) -> str:
    for unit, size, upto in (("us", 1e-6, 1e-3), ("ms", 1e-3, 1), ("s", 1, 120), ("min", 60, 7200)):
        if seconds < upto:
            return f"{seconds / size:.0f} {unit}" if seconds else "0"
    return f"{seconds / 3600:,.1f} h"


def _cells(row: dict[Any, Any]) -> list[str]:
    return [
        str(row["rank"]),
        row["rule"],
        _ratio(row["relative_mse"]),
        f"{_ratio(row['relative_mse_low'])}-{_ratio(row['relative_mse_high'])}",
        _ratio(row["worst"]),
        *(f"{row[name]:.0%}" for name in ("won_share", "coverage", "too_short_share")),
        duration(row["seconds_per_call"]),
    ]


def _ratio(value: float) -> str:
    return f"{value:.3f}" if value < 10 else f"{value:.1f}" if value < 1000 else f"{value:.3g}"
