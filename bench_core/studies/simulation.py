"""Give a study's data to Python, a scenario at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import psutil

from bench_core.contract import Array, Truth, board_name
from bench_core.engine.blocks import block_data
from bench_core.engine.optimum import Optimum, optimum_for, without_long_runs
from bench_core.engine.sequential import Paths
from bench_core.engine.tasks import Block, Design
from bench_core.engine.truths import find_truth
from bench_core.engine.watch import Fault, Watch
from bench_core.errors import BadInput
from bench_core.loading import snapshots
from bench_core.loading.compiling import recompile_changed
from bench_core.loading.surroundings import unpickled
from bench_core.planning.plan import Plan, make_plan
from bench_core.planning.scenarios import Scenario
from bench_core.planning.spec import SpecLike


@dataclass(frozen=True, eq=False)
class Simulated:
    """One scenario's data, as `simulate` yields them.

    Attributes
    ----------
    scenario : str
        Its label, as in a study's tables.
    data : ndarray
        Replications x runs x n. It is yours to keep or change.
    truth : float
        The steady-state value of the statistic, in the units of the data.
    k_star : int
        The constant deletion of least mse. It was not chosen on these data.
    statistic : str
        What is estimated, such as "mean" or "p95".
    family : str
        The group of testbeds that it is weighted in.
    board : str
        Such as "one-run" or "multi-run". On a sequential board n is the whole budget, and a rule
        is shown only as much of each run as it asks for.
    left_out : str
        Why a drawn scenario counts on no board, if no cut can work in it. Otherwise empty.
    """

    scenario: str
    data: Array = field(repr=False)
    truth: float
    k_star: int
    statistic: str
    family: str
    board: str
    left_out: str


def simulate(
    spec: SpecLike, *, replications: int | None = None, seed: int | None = None
) -> Iterator[Simulated]:
    """Yield the data that a study of this spec scores, one scenario at a time.

    A scenario is simulated only when it is asked for, and in this process. Fewer replications are
    the first of more.

    Parameters
    ----------
    spec : str, path or dict
        A file, a bundled spec's name, or a dict. It needs no rules.
    replications : int, optional
        For every scenario, in place of the spec's.
    seed : int, optional
        In place of the spec's. Train a rule on another seed than the one that will score it.

    Yields
    ------
    Simulated
        With `scenario`, `data` (replications x runs x n), `truth` and `k_star`. It also has the
        scenario's `statistic`, `family` and `board`, and `left_out`, which is empty unless the
        scenario counts on no board.

    Raises
    ------
    BadInput
        If the spec is wrong, a testbed fails, or a scenario's data would not fit in memory.

    Examples
    --------
    >>> import bench_core
    >>> spec = {"testbeds": [{"ar1": {"n": 200, "bias": [0, 10]}}]}
    >>> for case in bench_core.simulate(spec, replications=50):
    ...     print(case.scenario, case.data.shape, case.truth, case.k_star > 0)
    ar1(n=200, bias=0) (50, 1, 200) 0.0 False
    ar1(n=200, bias=10) (50, 1, 200) 0.0 True
    """
    plan = make_plan(spec, replications=replications, seed=seed, needs_rules=False)
    _check_memory(plan)
    recompile_changed()
    unpickled.cache_clear()  # the same bytes may name a testbed that has since been edited
    return _each_scenario(plan)


def _check_memory(plan: Plan) -> None:
    def bytes_of(scenario: Scenario) -> int:
        return 8 * scenario.replications * scenario.design.runs * scenario.design.n

    largest, memory = max(plan.scenarios, key=bytes_of), psutil.virtual_memory().total
    # A loop still holds one scenario while the next is made.
    if 2 * bytes_of(largest) > memory:
        raise BadInput(
            f"{largest.label}: {largest.replications:,} replications take "
            f"{bytes_of(largest) / 1e9:,.1f} GB, which is over half of this machine's memory. "
            "Ask for fewer replications."
        )


def _each_scenario(plan: Plan) -> Iterator[Simulated]:
    truths: dict[str, Truth] = {}
    for scenario in plan.scenarios:
        snapshots.install(plan.registry.sources)  # the caller may have run another study meanwhile
        try:
            optimum = _optimum(plan, scenario, truths)
            yield Simulated(
                scenario.label,
                _data(scenario.design, scenario.replications),
                optimum.truth,
                optimum.k_star,
                scenario.design.statistic.name,
                scenario.family,
                board_name(scenario.board, scenario.design.statistic.name),
                optimum.left_out,
            )
        except Fault as fault:
            message = f"{scenario.label}: the testbed failed: {fault.cause}"
            raise BadInput(message) from fault.__cause__


def _optimum(plan: Plan, scenario: Scenario, truths: dict[str, Truth]) -> Optimum:
    """`truths` keeps those that took long runs, since scenarios of one model share them."""
    design, pilot, is_drawn = scenario.design, scenario.pilot, scenario.is_drawn
    published, watch = plan.published(scenario), Watch()
    if found := without_long_runs(design, pilot, published, watch, is_drawn=is_drawn):
        return found
    if scenario.model_key not in truths:
        truths[scenario.model_key] = find_truth(design, watch)
    return optimum_for(design, truths[scenario.model_key], pilot, watch, is_drawn=is_drawn)


def _data(design: Design, replications: int) -> Array:
    data = np.empty((replications, design.runs, design.n))
    for index in range(design.blocks(replications)):
        count = design.count(index, replications)
        block = Block(design, index, count, [], [np.ones(count, bool)], [])
        place = data[index * design.block_size :]
        if design.goal:
            paths = Paths(block, Watch())
            for position in range(count):
                place[position], _ = paths.opening(position, design.n)
        else:
            _, chunks = block_data(block, Watch())
            for chunk in chunks:
                place[chunk.start : chunk.start + len(chunk.output)] = chunk.output
    return data
