"""Repeat one rule's call on one replication in this process, where a debugger can see it."""

import pickle
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import cloudpickle
import numpy as np

from bench_core.contract import BASELINES, Decision
from bench_core.engine.auditing import REASONS, Audit
from bench_core.engine.optimum import find_optimum
from bench_core.engine.pooling import as_decision
from bench_core.engine.sequential import run_any_block
from bench_core.engine.tasks import Block
from bench_core.engine.watch import Watch
from bench_core.errors import BadInput, unknown
from bench_core.loading.compiling import recompile_changed
from bench_core.loading.surroundings import unpickled
from bench_core.planning.plan import Plan, Scenario, make_plan
from bench_core.planning.spec import SpecLike
from bench_core.workers.isolation import audit_afresh
from bench_core.workers.sandbox import Sandbox, Setup


def replay(
    spec: SpecLike, scenario: str, rule: str, replication: int, *, audit: bool = False
) -> Decision:
    """The decision on that replication, by labels. Whatever the plugins raise comes through.

    With `audit` it also prints the rule's answers in a study, alone, and on moved data.
    """
    plan = make_plan(spec)
    if audit:
        print(*shown(audit_in(plan, scenario, rule, replication)), sep="\n")
    return replay_in(plan, scenario, rule, replication)


def replay_in(
    plan: Plan,
    scenario: str,
    rule: str,
    replication: int,
    wrapper: Callable[..., Any] | None = None,
) -> Decision:
    """`wrapper(function, y, **arguments)`, if given, makes the rule's call."""
    chosen, watch = _chosen(plan, scenario, rule, replication), Watch()
    design = chosen.design
    recompile_changed()
    unpickled.cache_clear()  # the same bytes may name a function that has since been edited
    # A baseline fails only with its testbed, perhaps while k* is being found.
    optimum = find_optimum(design, chosen.pilot, watch) if rule in BASELINES else None
    entry = plan.entries(chosen, optimum)[rule]
    if wrapper and entry.code:
        function, params = pickle.loads(entry.code)
        entry = replace(entry, code=cloudpickle.dumps((partial(wrapper, function), params)))

    index, position = divmod(replication, design.block_size)
    wanted = np.arange(position + 1) == position
    [outcome] = run_any_block(Block(design, index, position + 1, [entry], [wanted], [0]), watch)
    return as_decision(outcome.rows[position])


def audit_in(plan: Plan, scenario: str, rule: str, replication: int) -> Audit:
    chosen = _chosen(plan, scenario, rule, replication)
    design, entries = chosen.design, plan.entries(chosen)
    index, position = divmod(replication, design.block_size)
    wanted = np.arange(max(position + 1, design.count(index, chosen.replications))) == position
    with Sandbox(Setup(plan.sources, plan.spec.setting("timeout"))) as sandbox:
        return audit_afresh(design, index, wanted, entries[rule], sandbox)


def shown(audit: Audit) -> list[str]:
    return [*audit.evidence, f"So {REASONS[audit.concern]}." if audit.concern else "It passes."]


def _chosen(plan: Plan, scenario: str, rule: str, replication: int) -> Scenario:
    scenarios = {s.label: s for s in plan.scenarios}
    if scenario not in scenarios:
        raise BadInput(unknown("scenario", scenario, scenarios))
    if rule not in (entries := plan.entries(scenarios[scenario])):
        raise BadInput(unknown("rule of this scenario", rule, entries))
    if replication < 0:
        raise BadInput("replications are counted from 0.")
    return scenarios[scenario]
