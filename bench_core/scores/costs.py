"""A sequential board: procedures that keep their promise of coverage, ranked by what they cost."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from bench_core.contract import OCD
from bench_core.engine.goals import Z
from bench_core.formatting import percent_down, share
from bench_core.scores.ranking import READS_LEVEL, Ranking

PROMISE = 0.90  # the least mean coverage that is taken as keeping a promise of 95%


class CostRanking(Ranking):
    def groups(self) -> Iterator[tuple[Any, ...]]:
        yield from ()

    def _scored(self) -> list[dict[Any, Any]]:
        table = self._figures()
        used = self._by_rule("used_mean")
        errors = (self._by_rule("used_se") / used).mul(self._weights, axis=0)
        error = np.sqrt((errors**2).sum())
        # A rule that reads the level could know a truth, so gets no credit for beating the oracle.
        floors = [float(rule != OCD and self.entrants[rule].reads_level) for rule in used.columns]
        costs = used.div(self.scenarios["ideal_used"], axis=0).clip(floors, axis=1)
        logs = self._mean(costs.apply(np.log))
        table = table.assign(
            cost=np.exp(logs),
            cost_low=np.exp(logs - Z * error),
            cost_high=np.exp(logs + Z * error),
            worst_coverage=self._by_rule("coverage").min(),
            worst_scenario=self._by_rule("coverage")[table.index].idxmin(),
            stopped_share=self._mean(self._by_rule("stopped_share")),
        )
        table["caveat"] = [READS_LEVEL * self.entrants[rule].reads_level for rule in table.index]
        kept = table["coverage"].round(9) >= PROMISE  # the weights' rounding must not decide
        rows: list[dict[Any, Any]] = []
        leader = 0
        ranked = list(table[kept].sort_values("cost", kind="stable").index)
        for place, rule in enumerate(ranked):
            rival = ranked[leader]
            if logs[rule] - logs[rival] > Z * np.hypot(error[rule], error[rival]):
                leader = place
            rows.append({"rank": leader + 1, "rule": rule, "note": ""})
        for rule, coverage in table["coverage"][~kept].sort_values(ascending=False).items():
            note = f"covers {percent_down(coverage)}, under the {share(PROMISE)} that a rank needs"
            rows.append({"rule": rule, "note": note})
        figures = table.to_dict("index")
        return [figures[row["rule"]] | row for row in rows]
