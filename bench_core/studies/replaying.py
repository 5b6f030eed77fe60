"""Repeat one rule's call on one replication in this process, where a debugger can see it."""

import pickle
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import cloudpickle
import numpy as np

from bench_core.contract import BASELINES, Decision
from bench_core.engine.blocks import run_block
from bench_core.engine.optimum import find_optimum
from bench_core.engine.pooling import as_decision
from bench_core.engine.tasks import Block
from bench_core.engine.watch import Watch
from bench_core.errors import BadInput, unknown
from bench_core.loading.compiling import recompile_changed
from bench_core.loading.surroundings import unpickled
from bench_core.planning.plan import Plan, make_plan
from bench_core.planning.spec import SpecLike


def replay(spec: SpecLike, scenario: str, rule: str, replication: int) -> Decision:
    """The decision on that replication, by labels. Whatever the plugins raise comes through."""
    return replay_in(make_plan(spec), scenario, rule, replication)


def replay_in(
    plan: Plan,
    scenario: str,
    rule: str,
    replication: int,
    wrapper: Callable[..., Any] | None = None,
) -> Decision:
    """`wrapper(function, y, **arguments)`, if given, makes the rule's call."""
    scenarios = {s.label: s for s in plan.scenarios}
    if scenario not in scenarios:
        raise BadInput(unknown("scenario", scenario, scenarios))
    if replication < 0:
        raise BadInput("replications are counted from 0.")
    recompile_changed()
    chosen, watch = scenarios[scenario], Watch()
    design = chosen.design
    unpickled.cache_clear()  # the same bytes may name a function that has since been edited
    # A baseline fails only with its testbed, perhaps while k* is being found.
    k_star = find_optimum(design, chosen.pilot, watch).k_star if rule in BASELINES else 0
    entries = plan.entries(chosen, k_star)
    if rule not in entries:
        raise BadInput(unknown("rule of this scenario", rule, entries))
    entry = entries[rule]
    if wrapper and entry.code:
        function, params = pickle.loads(entry.code)
        entry = replace(entry, code=cloudpickle.dumps((partial(wrapper, function), params)))

    index, position = divmod(replication, design.block_size)
    wanted = np.arange(position + 1) == position
    [outcome] = run_block(Block(design, index, position + 1, [entry], [wanted], [0]), watch)
    return as_decision(outcome.rows[position])
