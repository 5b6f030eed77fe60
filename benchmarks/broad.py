"""The figures in docs/methods/broad.md: what a seed draws, and how good the pilot's k* is.

No deletion rule is run. Usage: python benchmarks/broad.py [SEED]. Without a seed it takes the
bundled one, and writes the page.
"""

import pickle
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas as pd
from pages import markdown, rewrite

from bench_core.engine.optimum import mse_curve, without_long_runs
from bench_core.engine.watch import Watch
from bench_core.planning.plan import make_plan

MEASURES = {"transient_share": "{:.2f}", "effective_size": "{:,.0f}", "tail_weight": "{:.1f}"}


def pilot_excess(scenario, truth):
    """The exact mse at the k* that a pilot would choose, over the least exact mse."""
    exact, _ = mse_curve(scenario.design, truth, scenario.pilot, Watch())
    process = SimpleNamespace(simulate=scenario.process.simulate)  # without its exact curve
    design = replace(scenario.design, code=pickle.dumps(process))
    estimated, _ = mse_curve(design, truth, scenario.pilot, Watch())
    return exact[np.argmin(estimated)] / exact.min()


def measured(scenario):
    found = without_long_runs(scenario.design, scenario.pilot, None, Watch(), is_drawn=True)
    is_checked = found.k_star_method == "exact" and not found.left_out
    return {
        "left_out": bool(found.left_out),
        "transient_share": found.transient_share,
        "effective_size": found.effective_size,
        "tail_weight": found.tail_weight,
        "pilot_excess": pilot_excess(scenario, found.truth) if is_checked else np.nan,
    }


def main(seed=None):
    plan = make_plan("broad", seed=seed)
    table = pd.DataFrame([measured(s) for s in plan.scenarios if s.design.runs == 1])
    kept = table[~table["left_out"]]
    rows = [
        [f"`{name}`", *kept[name].quantile([0.05, 0.5, 0.95]).map(form.format)]
        for name, form in MEASURES.items()
    ]
    excess = kept["pilot_excess"].dropna()
    text = (
        f"{markdown(pd.DataFrame(rows, columns=['Measure', '5%', 'Median', '95%']))}\n\n"
        f"Of those scenarios, {len(excess)} have an exact mse curve. There a pilot's k\\* has "
        f"{np.exp(np.log(excess).mean()) - 1:.2%} more mse\nthan the true one in the geometric "
        f"mean, and {excess.max() - 1:.1%} more at worst."
    )
    print(text)
    if seed is None:
        rewrite("docs/methods/broad.md", {"measures": text})


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
