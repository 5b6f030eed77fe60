"""The rules of the suite `statistics` on processes outside it, for docs/results/statistics.md.

Usage: python benchmarks/held_out.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from pages import markdown, rewrite

import bench_core
from bench_core.loading.registry import Registry

N, REPLICATIONS = 3000, 300
# For each model, the x of its above(x): a round number in its upper tail.
THRESHOLDS = {
    "garch": 1.5,
    "cache": 15,
    "compiler": 1.2,
    "throttle": 1,
    "ward": 320,
    "epidemic": 710,
    "adaptive": 2,
    "reservoir": 0.3,
    "regimes": 12,
    "thermostat": 21,
}
STATISTICS = ["p5", "median", "p95", "p99", "sd"]


def spec():
    suite = yaml.safe_load(Registry.installed().specs["statistics"].read_text(encoding="utf-8"))
    return {
        "name": "held-out",
        "plugins": [str(Path(__file__).with_name("held_out_models.py"))],
        "replications": REPLICATIONS,
        "pilot": 1000,
        "rules": suite["rules"],
        "testbeds": [
            {name: {"n": N, "statistic": [*STATISTICS, f"above({x})"]}}
            for name, x in THRESHOLDS.items()
        ],
    }


def row(statistic, summary):
    scores = summary.pivot(index="testbed", columns="rule", values="relative_mse")
    floored = scores.drop(columns="ocd").clip(lower=0.25)  # as on a board
    means = np.exp(np.log(floored).mean()).sort_values()
    rival = means.drop("auto_ranks").idxmin()
    own = summary.query("rule == 'auto_ranks'")
    misled = own.set_index("testbed")["misled_share"]
    settled = misled.drop("cache")
    return {
        "Statistic": f"`{statistic}`",
        "`auto_ranks`": f"{means['auto_ranks']:.2f}",
        "Worst": f"{scores['auto_ranks'].max():.2f}",
        "Best other rule": f"`{rival}`, {means[rival]:.2f}",
        "`auto`": f"{means['auto']:.2f}",
        "Reliable": f"{own['reliable_share'].mean():.0%}",
        "Misled in nine, and at worst": f"{settled.mean():.1%}, {settled.max():.0%}",
        "Misled in `cache`": f"{misled['cache']:.0%}",
    }


def main(folder="results/held-out"):
    summary = bench_core.run(spec(), Path(folder), workers=1, report=False).summary
    kinds = summary["statistic"].str.replace(r"\(.*\)", "(x)", regex=True)
    table = markdown(pd.DataFrame([row(*group) for group in summary.groupby(kinds, sort=False)]))
    print(table)
    rewrite("docs/results/statistics.md", {"held-out": table})


if __name__ == "__main__":
    main(*sys.argv[1:])
