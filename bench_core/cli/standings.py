"""Show a scored study in the terminal."""

import shlex
from typing import Any

from bench_core.cli.terminal import console, say, show_table, warn
from bench_core.contract import OCD
from bench_core.formatting import DASH, Heading, command_line, count, headings, placed
from bench_core.scores.costs import PROMISE
from bench_core.scores.results import Results

MOST_FAILURES = 10
_FIRST_TO_GO = (
    "Mse x used",
    "Won",
    "Over best",
    "ms/call",
    "Bias",
    "Too short",
    "Other families",
    "Reliable",
    "Width",
)


def show_results(results: Results, problems: list[str], typed: str = "") -> int:
    """Print the leaderboards, failures and warnings, and return the exit status.

    `typed` is the spec and its plugins as the user gave them.
    """

    def retyped(text: str) -> str:
        """A stored command works from the spec's folder."""
        stored = command_line(shlex.split(results.manifest["arguments"] or ""))
        return text.replace(f"replay {stored} ", f"replay {typed} ") if typed else text

    for name, board in results.leaderboard.groupby("board", sort=False):
        ranked = board[board["coverage"].notna()].to_dict("records")
        say(
            f"\n{results.name}: {name} designs, {count(ranked[0]['scenarios'], 'scenario')}", "bold"
        )
        members = results.scenarios["scenario"][results.scenarios["board"] == name]
        cells = results.summary[results.summary["scenario"].isin(members)]
        among = results.published[results.published["board"] == name].to_dict("records")
        if among:
            say("Where these rules would stand. Those marked (published) were not run here.")
        shown = [*map(placed, among), *(row for row in ranked if row["note"] or not among)]
        _show_board(shown, headings(str(name)), "Place" if among else "Rank")
        for row in shown:
            if row["caveat"]:
                say(f"* {row['rule']}: {row['caveat']}.")
        for row in board[board["coverage"].isna()].to_dict("records"):
            own = cells[cells["rule"] == row["rule"]]["not_applicable"]
            why = [f": it {r}" for r in own if r and row["note"].startswith("not applicable")]
            say(f"Not ranked: {row['rule']}, {retyped(row['note'])}{''.join(why[:1])}")
        for sentence in results.diagnosis["sentence"][results.diagnosis["board"] == name]:
            say(sentence)
    kinds = {name.startswith("sequential") for name in results.leaderboard["board"]}
    if False in kinds:
        say(f"\nRelative mse is a rule's mse over that of optimal constant deletion ({OCD}), as a")
        say("geometric mean over families of testbeds. Misled: called fine, but missed the truth.")
    if True in kinds:
        say("\nCost is the observations used over the number that an oracle would need. Procedures")
        say(f"are ranked by it if their 95% intervals cover at least {PROMISE:.0%} on average.")
    say("Rules that the data cannot tell apart share a rank. The report explains the columns.\n")
    if rough := results.summary["dominated"].sum():
        scored = results.summary["mse"].notna().sum()
        say(f"A few replications dominate {rough:,} of {scored:,} mse: the report marks them.")

    failures = results.failures[results.failures["failure"] != "stopped"]
    by_testbed = failures["failure"] == "testbed"
    failures = failures[~by_testbed | ~failures.duplicated(["scenario", "failure"])]
    for row in failures.head(MOST_FAILURES).to_dict("records"):
        who = "Every rule" if row["failure"] == "testbed" else row["rule"]
        place = f"{row['scenario']}, replication {row['replication']}"
        say(f"{who} failed on {place}: {row['cause']}", "red")
        say(f"  {retyped(row['replay'])}")
    if len(failures) > MOST_FAILURES:
        say(f"... and {len(failures) - MOST_FAILURES} more, listed in the report.", "red")
    for note in results.warnings + problems:
        warn(retyped(note))
    return int(len(results.failures) > 0 or len(problems) > 0 or results.audit["failed"].any())


def _show_board(ranked: list[dict[Any, Any]], known: dict[str, Heading], order: str) -> None:
    """With as many columns as the terminal has room for."""
    columns = {
        order: [DASH if row["note"] else str(row["rank"]) for row in ranked],
        "Rule": [row["rule"] + " *" * bool(row["caveat"]) for row in ranked],
    } | {name: [heading.text(row) for row in ranked] for name, heading in known.items()}
    columns = {
        name: cells for name, cells in columns.items() if set(cells) != {DASH} or name == order
    }
    widths = {name: 3 + max(map(len, [name, *cells])) for name, cells in columns.items()}
    for name in _FIRST_TO_GO:
        if sum(map(widths.__getitem__, columns)) - 3 > console().width:
            columns.pop(name, None)
    show_table(list(columns), zip(*columns.values(), strict=True), numeric={*columns} - {"Rule"})
