"""Run the standard suite, and rewrite its tables in docs/ and the README, and its figure."""

import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
from pages import ROOT, markdown, rewrite

import bench_core

HELD_OUT = ["polling", "closed_network"]


def score(rows):
    """The geometric mean, testbeds weighted equally, and the worst case."""
    logs = np.log(rows["relative_mse"]).groupby(rows["testbed"]).mean()
    return f"{np.exp(logs.mean()):.3f}, {rows['relative_mse'].max():.2f}"


def main():
    standard = bench_core.run("standard", Path("results", "standard"))
    tables = (standard.folder / "tables" / "leaderboard.md").read_text(encoding="utf-8")
    rewrite("docs/leaderboard.md", {"boards": tables})
    rewrite("README.md", {"top": "\n".join(re.findall(r"^\|.*", tables, re.M)[:7])})
    shutil.copy(standard.folder / "figures" / "leaderboard-one-run.png", ROOT / "docs")

    spec = ROOT / "benchmarks" / "development.yaml"
    one_run, rules = standard.summary.query("runs == 1"), ["auto", "mser5", "mser", "welch"]
    sets = {
        "Development (tuned on)": bench_core.run(spec, "results/development", report=False).summary,
        "`standard`, one run": one_run,
        "of which the two held-out testbeds": one_run[one_run["testbed"].isin(HELD_OUT)],
        "`standard`, five runs": standard.summary.query("runs > 1"),
    }
    scores = [
        {"Scenarios": name} | {f"`{r}`": score(rows[rows["rule"] == r]) for r in rules}
        for name, rows in sets.items()
    ]

    wide = standard.summary.pivot(index="scenario", columns="rule", values="relative_mse")
    losses = [
        {"Scenario": label}
        | {f"`{r}`": f"{row[r]:.2f}" for r in ("auto", "mser5")}
        | {"Best rule": f"`{row.idxmin()}`, {row.min():.2f}"}
        for label, row in wide.drop(columns="ocd").nlargest(8, "auto").iterrows()
    ]
    sections = {"scores": scores, "losses": losses}
    rewrite("docs/auto.md", {name: markdown(pd.DataFrame(rows)) for name, rows in sections.items()})


if __name__ == "__main__":
    main()
