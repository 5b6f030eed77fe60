"""Score one scenario's rows as they stream past, in memory that does not grow with them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from bench_core.contract import OCD, Array
from bench_core.estimation.student import t_point
from bench_core.scores.loss import Target, loss
from bench_core.scores.tallies import Tally

# Replication i belongs to bundle i mod 200. Bundles are independent and alike, so resampling
# them does what resampling replications would, at a fixed cost.
BUNDLES = 200
DOMINANT = 0.03  # of an mse: a replication with this share dominates it, if normal errors would not
_QUANTILES = np.array([0.1, 0.5, 0.9])


@dataclass(frozen=True)
class Scores:
    """One scenario's figures. The first axis of every array is the rules.

    They are arrays and not a table, because a study can have thousands of scenarios.
    """

    rules: list[str]
    replications: int
    figures: dict[str, Array]
    bundles: Array  # sums of squared errors
    largest: Array  # each rule's largest squared error, as a share of their sum
    # Of a sequential scenario. The squares of a rule's row add up to the variance of its loss.
    loss_deviations: Array | None

    @cached_property
    def position(self) -> dict[str, int]:
        return {rule: i for i, rule in enumerate(self.rules)}

    def of(self, rule: str, figure: str) -> float:
        return float(self.figures[figure][self.position[rule]])

    def positions(self, rules: Iterable[str]) -> list[int]:
        return [self.position[rule] for rule in rules]

    def allowances(self) -> Array:
        """For every pair of rules: see `_allowances`."""
        differ = (self.bundles[:, None] != self.bundles).any(axis=2)
        return np.where(
            differ, _allowances(self.largest[:, None], self.largest, self.replications), 0
        )

    @property
    def is_comparable(self) -> bool:
        """Whether the scenario has an optimum to divide by."""
        return 0 < self.of(OCD, "mse") < math.inf


def gathered(scenarios: Sequence[Scores], rules: list[str]) -> dict[str, Array]:
    """Each figure as scenarios x rules. It is nan where a rule does not apply."""
    names = list(scenarios[0].figures)
    grid = np.full((len(names), len(scenarios), len(rules)), np.nan)
    for i, scores in enumerate(scenarios):
        columns = [j for j, rule in enumerate(rules) if rule in scores.position]
        own = np.array(list(scores.figures.values()))
        grid[:, i, columns] = own[:, scores.positions(rules[j] for j in columns)]
    return dict(zip(names, grid, strict=True))


class Scorer:
    """A failed row has no estimate, so a rule with any failure gets no score at all: scoring
    the rest would reward it for failing on the hard replications."""

    def __init__(
        self, rules: list[str], truth: float, replications: int, target: Target | None = None
    ) -> None:
        self.rules, self.truth, self.replications = rules, truth, replications
        self.target = target
        self.ocd = rules.index(OCD)
        self.sums: dict[str, Array] = {}
        self.bundles = np.zeros((len(rules), min(BUNDLES, replications)))
        self.loss_bundles = np.zeros_like(self.bundles)
        self.deletions = [Tally() for _ in rules]
        self.largest = np.zeros(len(rules))
        # Each rule's first error and cut. Sums about them lose no digits to a large mean.
        self.first_error = self.first_cut = np.empty((len(rules), 1))
        self.seen = 0

    def add(self, rows: pa.Table) -> None:
        """Take the next row group."""

        def grid(column: pa.ChunkedArray) -> Array:
            return np.asarray(column.to_numpy(), float).reshape(len(self.rules), -1)

        deleted, used = grid(rows["deleted"]), grid(rows["used"])
        low, high = grid(rows["low"]), grid(rows["high"])
        error = grid(rows["estimate"]) - self.truth
        if not self.seen:
            self.first_error, self.first_cut = error[:, :1].copy(), deleted[:, :1].copy()
        moved_error, moved_cut = error - self.first_error, deleted - self.first_cut
        squared_error = error**2
        square = squared_error - self.first_error**2
        covers = (low <= self.truth) & (self.truth <= high)
        verdicts = rows["verdict"].combine_chunks()
        # Where reliability was not recorded, this is nan.
        reliable = grid(pc.cast(rows["reliable"], "float64"))
        trusted = reliable * _is(verdicts, "ok").reshape(error.shape)
        terms = {
            "failures": grid(pc.is_valid(rows["failure"])),
            "error": moved_error,
            "error2": moved_error**2,
            "square": square,
            "square2": square**2,
            "cross": square * square[self.ocd],
            "cut": moved_cut,
            "cut2": moved_cut**2,
            "cut_error": moved_cut * moved_error,
            "deleted_mean": deleted,
            "deleted_zero_share": deleted == 0,
            "too_short_share": _is(verdicts, "too_short").reshape(error.shape),
            "coverage": covers,
            "reliable_share": trusted,
            "misled_share": trusted * ~covers,
            "stopped_share": grid(pc.cast(rows["stopped"], "float64")),
            "used2": used**2,
            "intervals": ~np.isnan(low),
            "half_width": np.where(np.isnan(low), 0, high - low) / 2,
            "used_mean": used,
            "seconds_per_call": grid(rows["seconds"]),
        }
        if self.target:
            too_far = (np.abs(error) > self.target.half_width).astype(float)
            terms["too_far_share"] = too_far
            self.loss_bundles += self._bundled(loss(used / self.target.ideal_used, too_far))
        for name, values in terms.items():
            self.sums[name] = self.sums.get(name, 0.0) + values.sum(axis=1)
        self.largest = np.maximum(self.largest, squared_error.max(axis=1))
        self.bundles += self._bundled(squared_error)
        for tally, cuts in zip(self.deletions, deleted, strict=True):
            tally.add(cuts)
        self.seen += error.shape[1]

    def scores(self) -> Scores:
        count = self.replications
        mean = {name: total / count for name, total in self.sums.items()}
        mse = self.bundles.sum(axis=1) / count
        largest = np.nan_to_num(self.largest / (mse * count))
        deviations = self._loss_deviations() if self.target else None
        figures = {
            **self._accuracy(mean, mse, largest),
            **self._truncation(mean),
            "too_short_share": mean["too_short_share"],
            "coverage": mean["coverage"],
            "half_width": mean["half_width"] / mean["intervals"],
            "used_mean": mean["used_mean"],
            "seconds_per_call": mean["seconds_per_call"],
            "largest_share": np.maximum(largest, largest[self.ocd]),
            "reliable_share": mean["reliable_share"],
            "misled_share": mean["misled_share"],
            "stopped_share": mean["stopped_share"],
            "used_se": np.sqrt(_variance(mean["used_mean"], mean["used2"]) / (count - 1)),
            **self._losses(mean, deviations),
        }
        failures = self.sums["failures"]
        figures = {name: np.where(failures, np.nan, values) for name, values in figures.items()}
        figures["dominated"] = figures["largest_share"] > max(DOMINANT, 2 * _normal_largest(count))
        figures = {"replications": np.full(len(mse), count), "failures": failures, **figures}
        return Scores(self.rules, count, figures, self.bundles, largest, deviations)

    def _bundled(self, values: Array) -> Array:
        """The sums of the next replications' values, by rule and bundle."""
        rules, width = self.bundles.shape
        bundle = (self.seen + np.arange(values.shape[1])) % width
        cell = width * np.arange(rules)[:, None] + bundle
        sums = np.bincount(cell.ravel(), values.ravel(), rules * width)
        return np.asarray(sums, float).reshape(rules, width)

    def _accuracy(self, mean: dict[str, Array], mse: Array, largest: Array) -> dict[str, Array]:
        count, ocd = self.replications, self.ocd
        # Variances and covariances of the mean squared errors.
        variance = _variance(mean["square"], mean["square2"]) / (count - 1)
        covariance = (mean["cross"] - mean["square"] * mean["square"][ocd]) / (count - 1)
        log_variance = (
            variance / mse**2 + variance[ocd] / mse[ocd] ** 2 - 2 * covariance / (mse * mse[ocd])
        )
        log_variance += _allowances(largest, largest[ocd], count)
        same = (self.bundles == self.bundles[ocd]).all(axis=1)
        relative = np.where(same, 1.0, mse / mse[ocd])
        margin = ratio_margin(np.where(same, 0, log_variance), count)
        return {
            "bias": self.first_error[:, 0] + mean["error"],
            "variance": _variance(mean["error"], mean["error2"]),
            "mse": mse,
            "mse_se": np.sqrt(variance),
            "relative_mse": relative,
            "relative_mse_low": relative / margin,
            "relative_mse_high": relative * margin,
            "relative_mse_x_used": relative * mean["used_mean"] / mean["used_mean"][ocd],
        }

    def _truncation(self, mean: dict[str, Array]) -> dict[str, Array]:
        """The distribution of the cut."""
        count = self.replications
        q10, median, q90 = np.transpose([tally.quantiles(_QUANTILES) for tally in self.deletions])
        variance = _variance(mean["cut"], mean["cut2"])
        covariance = mean["cut_error"] - mean["cut"] * mean["error"]
        spreads = np.sqrt(variance * _variance(mean["error"], mean["error2"]))
        correlation = covariance / np.where(spreads > 0, spreads, np.nan)
        return {
            "deleted_mean": mean["deleted_mean"],
            "deleted_median": median,
            "deleted_zero_share": mean["deleted_zero_share"],
            "deleted_sd": np.sqrt(variance * count / (count - 1)),
            "deleted_q10": q10,
            "deleted_q90": q90,
            "deleted_error_correlation": correlation.clip(-1, 1),
        }

    def _losses(self, mean: dict[str, Array], deviations: Array | None) -> dict[str, Array]:
        if deviations is None:
            blank = np.full(len(self.rules), np.nan)
            return {"loss": blank, "loss_se": blank, "too_far_share": blank}
        return {
            "loss": self.loss_bundles.sum(axis=1) / self.replications,
            "loss_se": np.sqrt((deviations**2).sum(axis=1)),
            "too_far_share": mean["too_far_share"],
        }

    def _loss_deviations(self) -> Array:
        count, width = self.replications, self.bundles.shape[1]
        sizes = count // width + (np.arange(width) < count % width)
        means = self.loss_bundles.sum(axis=1, keepdims=True) / count
        deviations = (self.loss_bundles - sizes * means) / count
        return np.asarray(deviations * math.sqrt(width / (width - 1)))


def _is(column: pa.Array, word: str) -> Array:
    """Whether each row has that word. It is compared once, and not in every row."""
    coded = column.dictionary_encode()
    code = coded.dictionary.index(word).as_py()  # -1 if no row has it
    return np.asarray(coded.indices.to_numpy(zero_copy_only=False) == code, float)


def _variance(mean: Array, mean_square: Array) -> Array:
    return np.maximum(mean_square - mean**2, 0)


def _normal_largest(count: int) -> float:
    """About the share of the sum that the largest of so many squared normal errors has."""
    return 2 * math.log(count) / count


def _allowances(largest: Array, rivals_largest: Array, count: int) -> Array:
    """What heavy tails add to the variance of the log ratio of two rules' mse.

    A sample that lacks the rare replications on which they differ most understates it. So
    allow each rule one more error as large as the largest seen, beyond that of normal errors.

    That adds 2 (m^2 - m0^2). Here m is the largest share of either mse that one replication holds,
    and m0 = 2 ln R / R is the share that normal errors would give in R replications.
    """
    excess = np.fmax(largest, rivals_largest) ** 2 - _normal_largest(count) ** 2
    return np.asarray(2 * np.fmax(excess, 0))


def ratio_margin(log_variance: Array, count: int) -> Array:
    """The factor either side of a ratio that makes a 95% interval, by the delta method."""
    return np.asarray(np.exp(t_point(count - 1) * np.sqrt(np.maximum(log_variance, 0))))


def head_to_head(scores: Scores) -> pd.DataFrame:
    """Every rule's mse over every other's, with a paired 95% interval."""
    rules, bundles = scores.rules, scores.bundles
    totals, width = bundles.sum(axis=1), bundles.shape[1]
    shares = bundles / totals[:, None]
    products = shares @ shares.T
    own = np.diag(products)
    log_variance = (own[:, None] + own - 2 * products) * width / (width - 1)
    margin = ratio_margin(log_variance + scores.allowances(), width).ravel()
    ratio = (totals[:, None] / totals).ravel()
    return pd.DataFrame(
        {
            "rule": np.repeat(rules, len(rules)),
            "rival": rules * len(rules),
            "ratio": ratio,
            "low": ratio / margin,
            "high": ratio * margin,
        }
    )
