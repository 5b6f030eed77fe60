"""Run a suite, and publish it: beside its spec, on its page in docs/results/ and in the README.

`python benchmarks/leaderboard.py [NAME] [--from DIR]`. With `--from`, nothing is simulated again.
To publish another suite, write its page with markers, and add to PAGES what fills them.
"""

import argparse
import json
import sys
from dataclasses import fields
from pathlib import Path

import pandas as pd
from pages import markdown, rewrite

import bench_core
from bench_core import formatting
from bench_core.contract import board_name
from bench_core.engine.optimum import Optimum, probe
from bench_core.engine.watch import Watch
from bench_core.loading.registry import Registry
from bench_core.planning.plan import make_plan
from bench_core.planning.suites import ENDING, published_suites

TOP, FEW = 8, 5  # rules in the main table of a page, and in its others
TOP_OF_README = 5  # of each suite
# Whose scores in each scenario are shipped, for a test to compute some of them again.
SPOT_CHECKED = {"standard": ["auto", "mser5"]}


# What a suite ships.


def check_whole(plan, results):
    """Only the suite as it stands is published, and not some of its rules or another seed."""
    stored = [
        (about.get("key", about["stream"]), about["replications"])
        for about in results.manifest["scenarios"]
    ]
    planned = [(scenario.key, scenario.replications) for scenario in plan.scenarios]
    if stored != planned or results.manifest["picked"]:
        sys.exit(f"{results.folder} does not hold a whole run of {plan.spec.name} as it stands.")


def ship(plan, results):
    """Write what `bench run NAME --rule` needs, with a line for each scenario and each rule."""
    name, optima = plan.spec.name, {}
    scores = results.summary.pivot(index="scenario", columns="rule", values="relative_mse")
    for scenario, about in zip(plan.scenarios, results.manifest["scenarios"], strict=True):
        found = {field.name: about.get(field.name) for field in fields(Optimum)}
        optima[scenario.key] = {
            "pilot": scenario.pilot,
            "probe": float(f"{probe(scenario.design, Watch()):.12g}"),
            "optimum": {key: value for key, value in found.items() if value not in (None, "")},
        }
        if name in SPOT_CHECKED:
            spot = scores.loc[scenario.label, SPOT_CHECKED[name]]
            optima[scenario.key]["relative_mse"] = spot.to_dict()

    ranked = results.leaderboard.dropna(subset="rank").drop(columns="study")
    rows = json.loads(ranked.to_json(orient="records", double_precision=6))
    rows = [{key: value for key, value in row.items() if value is not None} for row in rows]
    head = {"name": name, "version": plan.spec.version, "identity": plan.identity}
    optima_lines = ",\n".join(f'"{key}":{compact(value)}' for key, value in optima.items())
    row_lines = ",\n".join(map(compact, rows))
    text = (
        f'{compact(head)[:-1]},\n"optima":{{\n{optima_lines}}},\n"leaderboard":[\n{row_lines}]}}\n'
    )
    plan.registry.specs[name].with_suffix(ENDING).write_text(text, encoding="utf-8")


def compact(value):
    return json.dumps(value, separators=(",", ":"))


# The tables of a page.


def named(row):
    return f"`{row['rule']}`\\*" if row["caveat"] else f"`{row['rule']}`"


def ranked_rules(results, board):
    return results.leaderboard.query("board == @board").dropna(subset="rank")


def top(results, board, columns, count=TOP):
    """The first rules of a board, under the headings in `columns`."""
    ranked = ranked_rules(results, board)
    rows, headings = ranked.head(count).to_dict("records"), formatting.headings(board)
    cells = [[row["rank"], named(row), *(headings[c].text(row) for c in columns)] for row in rows]
    scenarios = rows[0]["scenarios"]
    parts = [
        f"These are the first {len(rows)} of {len(ranked)} rules, on {scenarios} scenarios.",
        markdown(pd.DataFrame(cells, columns=["Rank", "Rule", *columns])),
        *(f"\\* `{row['rule']}`: {row['caveat']}." for row in rows if row["caveat"]),
    ]
    return "\n\n".join(parts)


def where_they_break(results, division, heading):
    """The scores of the first four rules for one run in each group of scenarios, and the best."""
    leaders = list(ranked_rules(results, "one-run")["rule"].head(4))
    groups = results.breakdown.query("board == 'one-run' and by == @division")
    cells = []
    for (group, size), rows in groups.groupby(["group", "scenarios"], sort=False):
        scores = rows.set_index("rule")["relative_mse"]
        best = f"`{scores.idxmin()}`"
        cells.append([group, size, *scores[leaders].map(formatting.fraction), best])
    columns = [heading, "Scenarios", *(f"`{rule}`" for rule in leaders), "Best"]
    return markdown(pd.DataFrame(cells, columns=columns))


def standard(results):
    columns = ["Rel. mse", "95% interval", "Over best", "Worst", "Misled"]
    return {
        "one-run": top(results, "one-run", columns),
        "transient": where_they_break(results, "transient", "Transient"),
        "multi-run": top(results, "multi-run", columns, FEW),
    }


def broad(results):
    columns = ["Rel. mse", "95% interval", "Over best", "Over 2", "Worst"]
    return {
        "one-run": top(results, "one-run", columns),
        "breaks": where_they_break(results, "transient_share", "Transient's share"),
        "multi-run": top(results, "multi-run", columns, FEW),
        "left-out": formatting.left_out(results.scenarios["left_out"]),
    }


def sequential(results):
    columns = ["Loss", "95% interval", "Cost", "Too far", "Coverage"]
    return {
        "one-run": top(results, "sequential", columns),
        "multi-run": top(results, "sequential-multi-run", columns, FEW),
    }


def statistics(results):
    names = list(results.scenarios["statistic"].unique())
    return {
        "one-run": side_by_side(results, "one-run", names, TOP),
        "leaders": leader_of_each(results, names),
        "multi-run": side_by_side(results, "multi-run", names, FEW),
        "left-out": formatting.left_out(results.scenarios["left_out"]),
    }


def side_by_side(results, design, statistics, count):
    """The relative mse, for each statistic, of the rules that do best over them all."""
    boards = [board_name(design, name) for name in statistics]
    scores = results.leaderboard.pivot(index="rule", columns="board", values="relative_mse")
    scores = scores[boards].set_axis(statistics, axis=1).dropna()
    leaders = scores.prod(axis=1).nsmallest(count).index
    table = scores.loc[leaders].map(formatting.fraction)
    table.insert(0, "Rule", [f"`{rule}`" for rule in leaders])
    return markdown(table)


def leader_of_each(results, statistics):
    """More on the best rule for one run, and how many rules the data cannot tell from it."""
    columns, cells = ["Rel. mse", "95% interval", "Worst", "Reliable", "Misled"], []
    for name in statistics:
        board = board_name("one-run", name)
        ranked = ranked_rules(results, board)
        best, headings = ranked.iloc[0].to_dict(), formatting.headings(board)
        first = f"{(ranked['rank'] == 1).sum()} of {len(ranked)}"
        cells.append([name, f"`{best['rule']}`", *(headings[c].text(best) for c in columns), first])
    return markdown(pd.DataFrame(cells, columns=["Statistic", "Best", *columns, "At rank 1"]))


# For each suite, what fills the markers of docs/results/NAME.md.
PAGES = {"standard": standard, "broad": broad, "sequential": sequential, "statistics": statistics}


def readme_top(suites):
    """The leaders of `broad` and of `standard` side by side, from what the suites ship."""
    boards = {
        name: {row["rule"]: row for row in suite.leaderboard if row["board"] == "one-run"}
        for name in ("broad", "standard")
        for suite in suites
        if suite.name == name
    }
    leaders = [rule for board in boards.values() for rule in list(board)[:TOP_OF_README]]
    order = [rule for board in boards.values() for rule in board if rule in leaders]
    rules = list(dict.fromkeys(order))
    table = {"Rule": [f"`{rule}`" for rule in rules]}
    for name, board in boards.items():
        rows = [board.get(rule) for rule in rules]
        table[f"Rank on `{name}`"] = [row["rank"] if row else formatting.DASH for row in rows]
        table[f"Relative mse on `{name}`"] = [score_of(row) for row in rows]
    return markdown(pd.DataFrame(table))


def score_of(row):
    return formatting.fraction(row["relative_mse"]) if row else formatting.DASH


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", default="standard", choices=list(PAGES))
    parser.add_argument("--from", dest="folder", type=Path, help="a results folder of that suite")
    options = parser.parse_args()
    name = options.name
    try:
        if options.folder:
            results = bench_core.load(options.folder)
        else:  # fresh, or the truths and k* last published would be copied
            results = bench_core.run(name, Path("results", name), fresh=True, report=False)
    except bench_core.BadInput as error:
        sys.exit(str(error))
    plan = make_plan(name)
    check_whole(plan, results)
    ship(plan, results)
    rewrite(f"docs/results/{name}.md", PAGES[name](results))
    rewrite("README.md", {"top": readme_top(published_suites(Registry.installed().specs))})


if __name__ == "__main__":
    main()
