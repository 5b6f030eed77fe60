"""Apply one rule to data that the caller already has."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike

from bench_core import contract
from bench_core.contract import Array, Decision, Pool, Rule, Takes, description
from bench_core.engine.answers import checked, listed
from bench_core.engine.estimates import read_only, truncated_means
from bench_core.engine.pooling import Answers, as_decision
from bench_core.errors import BadInput, unknown
from bench_core.loading.compiling import recompile_changed
from bench_core.loading.parameters import resolve
from bench_core.loading.registry import Registry
from bench_core.loading.surroundings import kept_apart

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


def decide(runs: list[Array], rule: Rule, given: Mapping[str, Any], pool: Pool) -> Decision:
    """The rule's decision on runs from `as_runs`, with estimate, interval and `used` filled."""
    if pool not in _POOLS:
        raise BadInput(unknown("pool", pool, _POOLS))
    if len(runs) < rule.min_runs:
        raise BadInput(f"{rule.name} needs at least {rule.min_runs} runs, and got {len(runs)}.")
    params = resolve(rule, {k: v for k, v in given.items() if k not in rule.needs})
    asked = _asked(rule, given)
    recompile_changed()

    if rule.takes == "runs" or (pool == "average" and len(runs) > 1):
        n = min(map(len, runs))
        runs = [run[:n] for run in runs]
        data = {"y": np.stack(runs)} | {k: np.stack([s[:n] for s in v]) for k, v in _side(asked)}
        if rule.takes != "runs":
            data = {name: rows.mean(axis=0) for name, rows in data.items()}
        return concluded(runs, [_ask(rule, data, asked | params)], rule.takes, pool)

    answers = [
        _ask(rule, {"y": run} | {name: series[i] for name, series in _side(asked)}, asked | params)
        for i, run in enumerate(runs)
    ]
    return concluded(runs, answers)


def concluded(
    runs: list[Array], given: list[Decision], takes: Takes = "run", pool: Pool = "each"
) -> Decision:
    """The whole decision, from an answer for each run or one for all."""
    answers = Answers(takes, pool, list(map(len, runs)), np.zeros((1, len(runs)), np.int64))
    for run, answer in enumerate(given):
        answers.record(0, run, answer)
    cuts = answers.deleted.reshape(-1, 1, 1)
    found = [truncated_means(run[None], cut) for run, cut in zip(runs, cuts, strict=True)]
    decision = as_decision(answers.rows(np.concatenate(found, axis=2))[0])
    decision.deleted = max(answer.deleted for answer in given)
    if len(given) == 1:
        decision.curve = given[0].curve
    else:
        decision.per_run = tuple(concluded([r], [a]) for r, a in zip(runs, given, strict=True))
    return decision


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
    with kept_apart(rule.target):
        answer = rule.target(y, **(arguments | data))
    return checked(listed(answer, 1)[0] if rule.takes == "many" else answer, y.shape[-1], y.size)
