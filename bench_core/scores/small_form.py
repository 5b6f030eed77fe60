"""The small form of a results folder: each scenario's record, stored in place of its rows.

scores.parquet has `scenario`, `rule`, the summary's `figures` by name, the three `worst`
replications, and the `failures` by kind. The other columns serve paired comparisons. Replication i
belongs to bundle i mod 200, and `bundles` has the sum of squared errors in each. `largest` is the
largest squared error as a share of all. In a sequential scenario, `loss_deviations` has each
bundle's part in the standard error of the loss.
"""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from bench_core.errors import BadInput
from bench_core.scores.records import Failed, ScenarioRecord, Worst
from bench_core.scores.scoring import Scores
from bench_core.storage.archive import new_archive
from bench_core.storage.schema import SCORE_SCHEMA, SCORES


class RowsLeftOut(BadInput):
    """Something needs the replications of results that are small."""


def write_small(
    records: Mapping[str, ScenarioRecord], manifest: dict[str, Any], folder: Path
) -> None:
    rows = [row for label, record in records.items() for row in _rows(label, record)]
    with new_archive(folder, manifest, [SCORES]) as [path]:
        table = pa.Table.from_pylist(rows, SCORE_SCHEMA)
        pq.write_table(table, path, compression="zstd", use_dictionary=False)


def read_small(folder: Path) -> dict[str, ScenarioRecord]:
    """By scenario."""
    with pq.ParquetFile(folder.absolute() / SCORES) as file:
        rows = file.read(use_threads=False).to_pylist()
    by_scenario: dict[str, list[dict[str, Any]]] = {}
    for row in rows:
        by_scenario.setdefault(row["scenario"], []).append(row)
    return {label: _record(own) for label, own in by_scenario.items()}


def _rows(scenario: str, record: ScenarioRecord) -> Iterator[dict[str, Any]]:
    scores = record.scores
    deviations = scores.loss_deviations
    for i, rule in enumerate(scores.rules):
        yield {
            "scenario": scenario,
            "rule": rule,
            "figures": [(name, float(values[i])) for name, values in scores.figures.items()],
            "bundles": scores.bundles[i],
            "largest": scores.largest[i],
            "loss_deviations": None if deviations is None else deviations[i],
            "worst": [worst._asdict() for worst in record.worst if worst.rule == rule],
            "failures": [failed._asdict() for failed in record.failures if failed.rule == rule],
        }


def _record(rows: list[dict[str, Any]]) -> ScenarioRecord:
    def column(name: str) -> Any:
        return np.array([row[name] for row in rows], float)

    by_rule = [dict(row["figures"]) for row in rows]
    figures = {name: np.array([own[name] for own in by_rule], float) for name in by_rule[0]}
    is_sequential = rows[0]["loss_deviations"] is not None
    scores = Scores(
        [row["rule"] for row in rows],
        int(figures["replications"][0]),
        figures,
        column("bundles"),
        column("largest"),
        column("loss_deviations") if is_sequential else None,
    )
    return ScenarioRecord(
        scores,
        [Worst(row["rule"], **worst) for row in rows for worst in row["worst"]],
        [Failed(row["rule"], **failed) for row in rows for failed in row["failures"]],
    )
