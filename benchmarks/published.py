"""Run the bundled reproductions, and rewrite the tables in docs/results/published.md."""

import json
import math
import sys
from pathlib import Path

import pandas as pd
from independent import PUBLISHED, distances
from pages import markdown, rewrite

import bench_core

SPECS = {
    "table1": "pasupathy-schmeiser-table1",
    "table2": "pasupathy-schmeiser-table2",
    "wang-glynn": "wang-glynn",
    "white-hwang": "white-hwang",
}


def compare(study, results):
    """The published figures of a study, with `ours`, `ours_se`, and `z` against the check."""
    found = pd.DataFrame(
        figures(study, results), columns=["case", "rule", "figure", "ours", "ours_se"]
    )
    published = pd.read_csv(PUBLISHED, comment="#")
    table = published[published["study"] == study].merge(found)
    return table.assign(z=distances(table, table["ours"], table["ours_se"]))


def figures(study, results):
    for row in results.summary.query("runs == 1").itertuples():
        params = json.loads(row.params)
        key = (case(study, row, params), row.rule)
        yield *key, "mse", row.mse, row.mse_se
        yield *key, "deleted_mean", row.deleted_mean, row.deleted_sd / math.sqrt(row.replications)
        yield *key, "k_star", row.k_star, 0
        margin = math.log(row.relative_mse_high / row.relative_mse)
        yield *key, "relative_mse", row.relative_mse, row.relative_mse * margin / 1.96
        if study == "table1":
            scale = row.n * (1 - params["alpha"]) / (1 + params["alpha"])
            yield *key, "scaled_mse", scale * row.mse, scale * row.mse_se


def case(study, row, params):
    if row.testbed == "ar1":
        unit = math.sqrt(1 - params["alpha"] ** 2) if study == "table2" else 1
        return f"n={row.n} alpha={params['alpha']:g} b={round(params['bias'] * unit)}"
    if row.testbed == "mm1":
        return f"s={params['initial_customers']}"
    return row.testbed + " patient" * params.get("patient", False)


def short(value):
    return "" if math.isnan(value) else f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"


def shown(study, table):
    """The figures that the page shows, each with the names of its `row` and its `column`."""
    if study.startswith("table"):
        table = table[table["case"].str.startswith("n=1000 alpha=0.99 ")]
        names = {"k_star": "k\\*", "scaled_mse": "mse of `{}`", "relative_mse": "`{}`"}
        rows = [names[row.figure].format(row.rule) for row in table.itertuples()]
        return table.assign(row=rows, column=table["case"].str.split().str[-1])
    figure = "mse" if study == "wang-glynn" else "deleted_mean"
    table = table[table["figure"] == figure].dropna(subset="printed")
    return table.assign(row="`" + table["rule"] + "`", column=table["case"])


def printed_and_ours(table):
    cells = table["printed"].map(short) + " / " + table["ours"].map(short)
    return wide(table.assign(cell=cells))


def wide(table):
    cells = table.pivot_table("cell", "row", "column", "first", sort=False)
    return markdown(cells.rename_axis("").reset_index())


def pooling(results):
    rows = results.summary.query("runs > 1 and rule.str.startswith('mser5')")
    scores = rows.groupby("rule")["relative_mse"].agg(["min", "max"])
    each, average = (f"{low:.2f} to {high:.2f}" for low, high in scores.to_numpy())
    return (
        f"With five runs, the relative mse is {each} if each run is cut, as the paper advises.\n"
        f"It is {average} if their average is cut once."
    )


def designs_table(results):
    rows = results.summary
    cells = rows["mse"].map(short) + " ± " + rows["mse_se"].map("{:.2f}".format)
    return wide(rows.assign(row="`" + rows["rule"] + "`", column=rows["scenario"], cell=cells))


def main():
    def run(spec):
        return bench_core.run(spec, Path("results", spec), report=False)

    sections, worst = {"white-robinson": designs_table(run("white-robinson"))}, 0.0
    tables = []
    for study, spec in SPECS.items():
        table = compare(study, results := run(spec))
        tables.append(table)
        largest = table["z"].abs().max()
        worst = max(worst, largest)
        sections[study] = (
            f"{(table['z'].abs() <= 4).sum()} of {len(table)} figures agree with the check. "
            f"The largest difference is {largest:.1f} standard errors.\n\n"
            + printed_and_ours(shown(study, table))
        )
        print(study, sections[study].partition("\n")[0])
        if largest > 4:
            print(table[table["z"].abs() > 4].to_string())
        if study == "white-hwang":
            sections["pooling"] = pooling(results)

    pd.concat(tables).to_csv(Path("results", "published.csv"), index=False)
    rewrite("docs/results/published.md", sections)
    return int(worst > 4)


if __name__ == "__main__":
    sys.exit(main())
