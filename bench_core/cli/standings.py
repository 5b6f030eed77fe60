"""Show a scored study in the terminal."""

from bench_core.cli.terminal import console, say, show_table, warn
from bench_core.formatting import BOARD
from bench_core.scores.results import Results

MOST_FAILURES = 10


def show_results(results: Results, problems: list[str], typed: str = "") -> int:
    """Print the leaderboards, failures and warnings, and return the exit status.

    `typed` is the spec and its plugins as the user gave them.
    """
    headings = list(BOARD)[: None if console().width >= 100 else 5]
    for name, board in results.leaderboard.groupby("board", sort=False):
        ranked = board[board["rank"].notna()]
        count = int(ranked["scenarios"].max())
        say(f"\n{results.name}: {name} designs, {count} scenario{'s' * (count != 1)}", "bold")
        rows = [
            [row["rank"], row["rule"], *(BOARD[heading].text(row) for heading in headings)]
            for row in ranked.to_dict("records")
        ]
        show_table(["Rank", "Rule", *headings], rows, numeric=["Rank", *headings])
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
