"""Apply one rule to data that the caller already has."""

import math
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from bench_core import contract
from bench_core.contract import Array, Decision, Pool, Rule, Verdict, description
from bench_core.engine.answers import checked, listed
from bench_core.engine.estimates import pooled, read_only, truncated_means
from bench_core.errors import BadInput, unknown
from bench_core.loading.parameters import resolve
from bench_core.loading.registry import Registry

_POOLS = get_args(Pool)
_installed = cache(Registry.installed)


def apply(
    y: ArrayLike, rule: str | Callable[..., Any] = "auto", /, *, pool: Pool = "each", **params: Any
) -> Decision:
    """Apply a rule, by name or as a function, to one run or to several (rows, or a list of runs).

    The decision comes with its estimate and interval. With several runs and `pool="each"`, a
    one-run rule cuts each: see `per_run`; `deleted` is then the largest cut. Runs that are
    averaged or taken together are first shortened to the shortest. Side series, facts and
    `rng` that the rule asks for are passed like parameters.
    """
    chosen = _installed().rule(rule) if isinstance(rule, str) else as_rule(rule)
    return decide(as_runs(y), chosen, params, pool)


def as_rule(function: Callable[..., Any]) -> Rule:
    """The description of a function, which need not have been marked."""
    mark = description(function) or description(contract.rule(function))
    if not isinstance(mark, Rule):
        raise BadInput(f"{function!r} is not a rule.")
    return mark


def as_runs(y: Any) -> list[Array]:
    """Read-only float64 runs, or a refusal that names the first unusable value."""
    if getattr(y, "ndim", 0) == 2 and hasattr(y, "columns"):
        raise BadInput("pass one column of the DataFrame, or frame.T.to_numpy() if each is a run.")
    several = getattr(y, "ndim", 0) > 1 or (
        isinstance(y, list | tuple) and len(y) > 0 and np.ndim(y[0]) > 0
    )
    runs = []
    for index, values in enumerate(y if several else [y]):
        name = f"run {index}" if several else "the run"
        try:
            if np.iscomplexobj(values):
                raise TypeError("it is complex")
            if hasattr(values, "filled"):  # a masked value is a missing one
                values = values.astype(np.float64).filled(np.nan)
            run = np.asarray(values, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise BadInput(f"{name} must hold real numbers only: {error}.") from None
        if run.ndim != 1 or len(run) == 0:
            raise BadInput(f"{name} must be a sequence of at least one number.")
        if not np.isfinite(run).all():
            position = int(np.argmin(np.isfinite(run)))
            raise BadInput(
                f"{name} has {run[position]} at position {position} (counted from 0): "
                "every observation must be a finite number."
            )
        runs.append(read_only(run))
    if not runs:
        raise BadInput("there are no runs: pass at least one.")
    return runs


def worst(verdicts: list[Verdict]) -> Verdict:
    """Several runs are too short if any is, and constant only if all are."""
    if "too_short" in verdicts:
        return "too_short"
    return "ok" if "ok" in verdicts else "constant"


def decide(runs: list[Array], rule: Rule, given: Mapping[str, Any], pool: Pool) -> Decision:
    """The rule's decision on runs from `as_runs`, with estimate, interval and `used` filled."""
    if pool not in _POOLS:
        raise BadInput(unknown("pool", pool, _POOLS))
    if len(runs) < rule.min_runs:
        raise BadInput(f"{rule.name} needs at least {rule.min_runs} runs, and got {len(runs)}.")
    params = resolve(rule, {k: v for k, v in given.items() if k not in rule.needs})
    asked = _asked(rule, given)

    if rule.takes == "runs" or (pool == "average" and len(runs) > 1):
        n = min(map(len, runs))
        runs = [run[:n] for run in runs]
        data = {"y": np.stack(runs)} | {k: np.stack([s[:n] for s in v]) for k, v in _side(asked)}
        if rule.takes != "runs":
            data = {name: rows.mean(axis=0) for name, rows in data.items()}
        decision = _ask(rule, data, asked | params)
        return _completed(decision, runs, [decision.deleted] * len(runs))

    each = []
    for index, run in enumerate(runs):
        data = {"y": run} | {name: series[index] for name, series in _side(asked)}
        decision = _ask(rule, data, asked | params)
        each.append(_completed(decision, [run], [decision.deleted]))
    if len(each) == 1:
        return each[0]
    kept = np.array([len(run) - d.deleted for run, d in zip(runs, each, strict=True)])
    mean, half_width = map(float, pooled(np.array([d.estimate for d in each]), kept))
    return Decision(
        max(d.deleted for d in each),
        worst([d.verdict for d in each]),
        mean,
        (mean - half_width, mean + half_width),
        sum(d.used or 0 for d in each),
        per_run=tuple(each),
    )


def _asked(rule: Rule, given: Mapping[str, Any]) -> dict[str, Any]:
    """What the rule asks for by name. A side series becomes a list of runs."""
    supplied = {"rng": np.random.default_rng(0), **given} if "rng" in rule.needs else given
    if missing := [name for name in rule.needs if name not in supplied]:
        raise BadInput(f"{rule.name} needs {', '.join(missing)} beside the output itself.")
    return {
        name: as_runs(value) if hasattr(value := supplied[name], "__len__") else value
        for name in rule.needs
    }


def _side(asked: dict[str, Any]) -> list[tuple[str, list[Array]]]:
    return [(name, value) for name, value in asked.items() if isinstance(value, list)]


def _ask(rule: Rule, data: dict[str, Array], arguments: dict[str, Any]) -> Decision:
    data = {k: read_only(v[None] if rule.takes == "many" else v) for k, v in data.items()}
    y = data.pop("y")
    answer = rule.target(y, **(arguments | data))
    n = y.shape[-1]
    return checked(listed(answer, 1)[0] if rule.takes == "many" else answer, n)


def _completed(decision: Decision, runs: list[Array], cuts: list[int]) -> Decision:
    rows = runs[0][None] if len(runs) == 1 else read_only(np.stack(runs))
    found = truncated_means(rows, np.array([cuts], dtype=np.int64))
    mean, half_width = found[:, 0, 0].tolist()
    if len(runs) > 1:
        mean, half_width = pooled(found[0, 0], np.ones(len(runs), dtype=np.int64))
    estimate = float(mean) if decision.estimate is None else decision.estimate
    interval = (estimate - float(half_width), estimate + float(half_width))
    return Decision(
        decision.deleted,
        decision.verdict,
        estimate,
        decision.interval or (None if math.isnan(half_width) else interval),
        decision.used or rows.size,
        decision.curve,
    )
