"""A board of fixed-length runs: geometric means of relative mse, with their intervals."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bench_core.contract import NONE, OCD, Array
from bench_core.engine.goals import Z
from bench_core.formatting import count, share
from bench_core.scores.scoring import Scores

RESAMPLES = 2000
# A relative mse counts in a score as at least this, so that one scenario cannot swamp the rest.
FLOOR, CEILING = 0.25, 1e100
FEWEST_FAMILIES = 3  # to resample
# A transient, by the relative mse of no deletion.
TRANSIENTS = {"no": 1.1, "mild": 3.0, "severe": np.inf}
READS_LEVEL = "its cut changes with a shift or a rescaling"
SHARED = ("coverage", "too_short_share", "seconds_per_call", "reliable_share", "misled_share")


@dataclass(frozen=True)
class Entrant:
    """A rule, with what the spec and the audit say of it."""

    label: str
    board: str | None = None  # the only one that it is entered on
    barred: str = ""  # why it failed the audit
    reads_level: bool = False  # its cut changes with a shift


def is_comparable(scores: Scores) -> bool:
    """Whether the scenario has an optimum to divide by."""
    return bool(0 < scores.table["mse"][OCD] < np.inf)


def weights(scenarios: pd.DataFrame) -> "pd.Series[float]":
    """Equal for each family, within it for each testbed, and within that for each scenario."""
    family = scenarios.groupby("family")["testbed"]
    alike = scenarios.groupby(["family", "testbed"])["testbed"].transform("size")
    return 1 / (alike * family.transform("nunique") * family.ngroups)


@dataclass
class Ranking:
    """One board."""

    name: str
    scenarios: pd.DataFrame
    entrants: dict[str, Entrant]
    scores: Mapping[str, Scores] = field(repr=False)

    def rows(self) -> Iterator[dict[Any, Any]]:
        """The ranked rules, best first, and then the others."""
        failures = self._by_rule("failures")
        totals = {"failures": failures.sum(), "scenarios": self._by_rule("mse").notna().sum()}
        rows = self._scored()
        for rule in sorted(self.entrants.keys() - {row["rule"] for row in rows}):
            failed, absent = (failures[rule] > 0).sum(), failures[rule].isna().sum()
            number, fault = (failed, "failed on") if failed else (absent, "not applicable to")
            note = self.entrants[rule].barred or f"{fault} {number} of {len(failures)} scenarios"
            rows.append({"rule": rule, "note": note, "caveat": ""})
        for row in rows:
            yield {"board": self.name, **row} | {k: int(v[row["rule"]]) for k, v in totals.items()}

    def groups(self) -> Iterator[tuple[Any, ...]]:
        """The score within each kind of transient, and each family."""
        undeleted, limits = self._by_rule("relative_mse")[NONE], [0, *TRANSIENTS.values()]
        transient = pd.cut(undeleted.clip(FLOOR, CEILING), limits, labels=list(TRANSIENTS))
        for by, key in (("transient", transient), ("family", self.scenarios["family"])):
            for group, members in self.scenarios.groupby(key, observed=True):
                logs = self._logs.loc[members.index].mul(weights(members), axis=0).sum()
                for rule, score in logs.apply(np.exp).items():
                    yield self.name, by, group, len(members), rule, score

    def _scored(self) -> list[dict[Any, Any]]:
        figures = self._figures().to_dict("index")
        return [figures[rule] | place for rule, place in self._places()]

    @cached_property
    def _weights(self) -> "pd.Series[float]":
        return weights(self.scenarios)

    @cached_property
    def _tables(self) -> pd.DataFrame:
        tables = [self.scores[label].table for label in self.scenarios.index]
        return pd.concat([table.reindex([*self.entrants, OCD]) for table in tables])

    def _by_rule(self, column: str) -> pd.DataFrame:
        values = self._tables[column].to_numpy(float, na_value=np.nan)
        rules = [*self.entrants, OCD]
        return pd.DataFrame(values.reshape(-1, len(rules)), self.scenarios.index, rules)

    @cached_property
    def _floors(self) -> "pd.Series[float]":
        """For each ranked rule. One that reads the level could know a truth, such as 0, and so
        gets no credit for beating the oracle."""
        is_scored = self._by_rule("relative_mse").notna().all()
        ranked = [e for e in self.entrants.values() if is_scored[e.label] and not e.barred]
        return pd.Series({e.label: 1.0 if e.reads_level else FLOOR for e in ranked})

    @cached_property
    def _logs(self) -> pd.DataFrame:
        """Log relative mse: scenarios x ranked rules, best first."""
        relative = self._by_rule("relative_mse")[self._floors.index]
        logs = relative.clip(upper=CEILING).clip(self._floors, axis=1).apply(np.log)
        return logs[self._mean(logs).sort_values(kind="stable").index]

    def _mean(self, table: pd.DataFrame) -> "pd.Series[float]":
        return table.mul(self._weights, axis=0).sum(skipna=False)

    def _figures(self) -> pd.DataFrame:
        ranked = self._logs.columns
        relative = self._by_rule("relative_mse")[ranked].clip(upper=CEILING)
        score, unit = self._mean(self._logs), self._by_rule("mse")[OCD] ** 0.5
        used = self._by_rule("used_mean")
        thrift = self._mean(used.div(used[OCD], axis=0).apply(np.log))
        figures = {
            "relative_mse": np.exp(score),
            "worst": relative.max(),
            "worst_scenario": relative.idxmax(),
            "won_share": relative.eq(relative.min(axis=1), axis=0).mean(),
            "over_best": np.exp(score - score.iloc[0]),
            "relative_mse_x_used": np.exp(score + thrift),
            "bias": self._mean(self._by_rule("bias").abs().div(unit, axis=0)),
            "width": self._mean(self._by_rule("half_width").div(Z * unit, axis=0)),
        }
        for column in SHARED:
            figures[column] = self._mean(self._by_rule(column))
        table = pd.DataFrame(figures).loc[ranked].join(self._family_intervals())
        floored = relative.lt(FLOOR).sum()
        table["caveat"] = [
            _caveat(self.entrants[rule], table["too_short_share"][rule], floored[rule])
            for rule in ranked
        ]
        return table

    def _family_intervals(self) -> pd.DataFrame:
        """What other families like these might give: the score, and its ratio to the best."""
        weighted = self._logs.mul(self._weights, axis=0).groupby(self.scenarios["family"]).sum()
        picks = np.random.default_rng(0).integers(len(weighted), size=(RESAMPLES, len(weighted)))
        draws = np.array([column.to_numpy()[picks].sum(axis=1) for _, column in weighted.items()])
        limits = [np.quantile(d, [0.025, 0.975], axis=1) for d in (draws, draws - draws[0])]
        names = ["families_low", "families_high", "over_best_low", "over_best_high"]
        table = pd.DataFrame(np.exp(np.vstack(limits).T), weighted.columns, names)
        return table if len(weighted) >= FEWEST_FAMILIES else table * np.nan

    def _places(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Each rule's rank, and the interval from resampling replications."""
        ranked = list(self._logs.columns)
        floors = np.log(self._floors[ranked].to_numpy())[:, None]
        draws, allowances = np.zeros((len(ranked) + 1, RESAMPLES)), np.zeros((len(ranked) + 1,) * 2)
        for (label, stream), weight in zip(
            self.scenarios["stream"].items(), self._weights, strict=True
        ):
            scores = self.scores[str(label)]
            draws[:-1] += weight * np.maximum(_resampled(scores, ranked, stream), floors)
            allowances += weight**2 * scores.allowances.loc[[*ranked, OCD], [*ranked, OCD]].values
        centres = [*self._mean(self._logs), 0.0]

        def interval(one: int, other: int) -> Array:
            centre = centres[one] - centres[other]
            arms = np.quantile(draws[one] - draws[other], [0.025, 0.975]) - centre
            return np.asarray(centre + np.hypot(arms, Z * allowances[one, other] ** 0.5) * [-1, 1])

        leader = 0
        for place, rule in enumerate(ranked):
            # A rule shares the rank of the best rule that the data cannot tell from it.
            leader = place if interval(place, leader)[0] > 0 else leader
            low, high = np.exp(interval(place, -1))
            limits = {"relative_mse_low": low, "relative_mse_high": high}
            yield rule, {"rank": leader + 1, "rule": rule, "note": "", **limits}


def _caveat(entrant: Entrant, too_short: float, floored: int) -> str:
    caveats = {
        f"falls back in {share(too_short)} of replications": too_short > 0.5,
        READS_LEVEL: entrant.reads_level,
        f"under {FLOOR} in {count(floored, 'scenario')}": floored > 0,
    }
    return "; ".join(text for text, applies in caveats.items() if applies)


def _resampled(scores: Scores, rules: list[str], stream: str) -> Array:
    """Log relative mse in each resample. All rules, and all scenarios on one stream, get the
    same resamples, as they got the same data."""
    width = scores.bundles.shape[1]
    rng = np.random.default_rng(int(stream, 16))
    picks = rng.integers(width, size=(RESAMPLES, width)) + width * np.arange(RESAMPLES)[:, None]
    counts = np.bincount(picks.ravel(), minlength=picks.size).reshape(picks.shape).astype(float)
    # A product for each rule, so that its digits do not depend on which others are there.
    bundles = np.nan_to_num(scores.bundles.loc[[*rules, OCD]].to_numpy())
    totals = np.array([np.einsum("ij,j", counts, sums) for sums in bundles])
    ratios = np.nan_to_num(totals[:-1] / totals[-1], nan=1)
    return np.asarray(np.log(ratios.clip(FLOOR, CEILING)))
