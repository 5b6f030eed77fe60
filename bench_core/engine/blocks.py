"""The unit of work: simulate a block, let each rule decide, estimate. A pure function."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from bench_core.contract import Array, Curve, Decision
from bench_core.engine.answers import Breach, checked, listed
from bench_core.engine.estimates import read_only, truncated_means
from bench_core.engine.failures import MOST_IN_A_ROW
from bench_core.engine.optimum import optional
from bench_core.engine.simulating import Chunk, draw, testbed_call, unpickled
from bench_core.engine.tally import Tally, example
from bench_core.engine.tasks import Block, Failure, Outcome
from bench_core.engine.watch import HOST, Fault, Watch
from bench_core.errors import located

_WROTE = "wrote to its input: work on a copy"


def run_block(block: Block, watch: Watch, wary: bool = False) -> list[Outcome]:
    """An outcome for each entry. Raises `Fault` for what cannot be contained in one row."""
    design = block.design
    needs = {name for entry in block.entries for name in entry.needs}
    with testbed_call(watch, patience=watch.LOADING):
        process = unpickled(design.code)
        facts = optional(process, "facts") or {}
        side = [name for name in getattr(process, "side_series", ()) if name in needs]
        set_aside = process.recorded_runs(design.n)[0] if hasattr(process, "recorded_runs") else 0

    deleted = np.zeros((len(block.entries), block.count, design.runs), np.int64)
    estimates = np.zeros((2, *deleted.shape))
    deciders = [
        Decider(block, who, Tally(entry, design, deleted[who], estimates[:, who]), facts, watch)
        for who, entry in enumerate(block.entries)
    ]
    cuts, found = deleted.reshape(len(deciders), -1), estimates.reshape(2, len(deciders), -1)

    count = max(decider.end for decider in deciders)
    rng = design.generator("scored", block.index)
    first_run = set_aside + block.index * design.block_size * design.runs
    for chunk in draw(design, rng, count, watch, side=side, first_run=first_run):
        for decider in deciders:
            decider.decide(chunk)
            if (wary or decider is deciders[-1]) and (position := chunk.changed()) is not None:
                if not wary and len(deciders) > 1:  # start over, and look after every entry
                    return run_block(block, watch, wary=True)
                raise Fault(decider.who, position, Failure.WRITE, _WROTE)
        runs = chunk.output.reshape(-1, design.n)
        rows = slice(chunk.start * design.runs, chunk.start * design.runs + len(runs))
        found[:, :, rows] = truncated_means(runs, cuts[:, rows])
    return [decider.tally.outcome(np.array(decider.wanted)) for decider in deciders]


class Decider:
    """One entry, working through a block."""

    def __init__(
        self, block: Block, who: int, tally: Tally, facts: dict[str, Any], watch: Watch
    ) -> None:
        self.block, self.who, self.tally, self.watch = block, who, tally, watch
        self.entry = block.entries[who]
        self.wanted: list[bool] = block.wanted[who].tolist()
        self.end = int(np.flatnonzero(self.wanted).max(initial=-1)) + 1
        self.facts = {name: facts[name] for name in self.entry.needs if name in facts}

    @cached_property
    def rule(self) -> Callable[..., object]:
        self.watch.enter(self.who, self.wanted.index(True), self.watch.LOADING)
        function, params = unpickled(self.entry.code)
        return partial(function, **params, **self.facts)

    def decide(self, chunk: Chunk) -> None:
        if self.entry.constant is not None:
            if self.block.index == chunk.start == 0:
                path = Curve(chunk.output[0, 0], "output") if self.entry.slot == "none" else None
                self.tally.example = example(self.entry.constant, path)
            return
        span = range(chunk.start, chunk.start + len(chunk.output))
        if positions := [position for position in span if self.wanted[position]]:
            y = self._arranged(chunk.output)
            side = {k: self._arranged(v) for k, v in chunk.side.items() if k in self.entry.needs}
            if self.entry.takes != "many":
                self._one_by_one(y, side, chunk.start, positions)
            elif "rng" not in self.entry.needs:
                self._all_at_once(y, side, chunk.start, positions)
            else:  # a generator belongs to one replication, whichever others are there
                for position in filter(self.wanted.__getitem__, positions):
                    one = slice(position - chunk.start, position - chunk.start + 1)
                    own = {name: series[one] for name, series in side.items()}
                    self._all_at_once(y[one], own, position, [position])
            self.watch.enter(HOST)

    def _arranged(self, data: Array) -> Array:
        """Replications x calls x what one call sees."""
        if self.entry.takes == "runs":
            return data[:, None]
        return read_only(data.mean(axis=1, keepdims=True)) if self.entry.pool == "average" else data

    def _one_by_one(
        self, y: Array, side: dict[str, Array], start: int, positions: list[int]
    ) -> None:
        enter, clock, seconds = self.watch.enter, self.watch.clock, self.tally.seconds
        calls, n = range(y.shape[1]), y.shape[-1]
        for position in positions:
            if position >= self.end:
                return
            try:
                rule, asked = self.rule, self._generator(position)
                for run in calls:
                    for name in side:
                        asked[name] = side[name][position - start, run]
                    series = y[position - start, run]
                    enter(self.who, position)
                    began = clock()
                    answer = rule(series, **asked)
                    seconds[position] += clock() - began
                    self._record(position, run, checked(answer, n))
            except BaseException as error:
                self._fail([position], error)

    def _all_at_once(
        self, y: Array, side: dict[str, Array], start: int, positions: list[int]
    ) -> None:
        replications, calls, n = y.shape
        asked = self._generator(start) | {k: v.reshape(-1, n) for k, v in side.items()}
        try:
            rule = self.rule
            self.watch.enter(self.who, positions[0])
            began = self.watch.clock()
            answers = rule(y.reshape(-1, n), **asked)
            seconds = self.watch.clock() - began
            answers, first = listed(answers, replications * calls), self.block.index == start == 0
            self.tally.seconds[start : start + replications] = [
                seconds / replications
            ] * replications
            cuts = self.tally.deleted.ravel() if self.tally.cuts_each else self.tally.deleted
            for row, answer in enumerate(answers, start * calls):
                if type(answer) is int and 0 <= answer < n and not first:
                    cuts[row] = answer  # the usual answer, by the shortest way
                else:
                    self._record(row // calls, row % calls, checked(answer, n))
        except BaseException as error:
            self._fail(positions, error)

    def _generator(self, position: int) -> dict[str, Any]:
        if "rng" not in self.entry.needs:
            return {}
        return {"rng": self.block.design.generator(self.entry.slot, self.block.index, position)}

    def _record(self, position: int, run: int, decision: Decision) -> None:
        self.tally.record(position, run, decision)
        if position == run == self.block.index == 0:
            try:
                self.tally.example = example(decision.deleted, decision.curve)
            except (TypeError, ValueError):
                raise Breach("gave a curve whose arrays are not numbers of one length") from None

    def _fail(self, positions: list[int], error: BaseException) -> None:
        if not self.watch.is_shared:  # no worker: a replay, where the debugger wants the error
            raise error
        cause = str(error) if isinstance(error, Breach) else f"raised {located(error)}"
        self.tally.causes.update(dict.fromkeys(positions, cause))
        if all(positions[-1] - back in self.tally.causes for back in range(MOST_IN_A_ROW)):
            self.end = positions[-1] + 1
            self.wanted[self.end :] = [False] * (len(self.wanted) - self.end)
