"""The audit that every study makes, on runs made up for `bench check`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import cloudpickle
import numpy as np

from bench_core.checks.levels import Checked
from bench_core.checks.rules import N, Subject, noisy
from bench_core.contract import Array
from bench_core.engine.auditing import REASONS, Concern
from bench_core.engine.tasks import Design, Entry
from bench_core.workers.isolation import audit_afresh
from bench_core.workers.sandbox import Sandbox

REPLICATIONS = 48
_ADVICE = {
    Concern.CUT_MOVES: "Centre the data first, and measure thresholds in its own spread",
    Concern.ESTIMATE_STAYS: "Compute it from the data alone, with no fixed level or threshold",
    Concern.DEPENDS: "Keep nothing between calls, reduce rows with axis=1, and draw random "
    "numbers only from an argument `rng`",
}


@dataclass(frozen=True)
class _MadeUp:
    """Noise about a mean of 0, the likeliest truth to be guessed, after starts of every size."""

    def simulate(self, out: Array, rng: Any) -> None:
        out[:] = noisy(1, len(out), rng.choice([0, 2, 5, -20]), rng.integers(2**32))[0]


def audited(subject: Subject, sandbox: Sandbox, has_failed: bool) -> Iterator[Checked]:
    rule = subject.rule
    design = subject.supplier or Design(cloudpickle.dumps(_MadeUp()), "run", N, 1, stream="1")
    design = replace(design, n=N, runs=subject.designs[-1])
    code = cloudpickle.dumps((rule.target, subject.params))
    wanted = np.arange(min(REPLICATIONS, design.block_size)) % 4 == 3
    found = audit_afresh(design, 0, wanted, Entry("", "", code, rule.takes, rule.needs), sandbox)
    name = "same run, same answer, moving with the data"
    if found.concern in (Concern.NONE, Concern.UNCHECKED):
        yield Checked(name, "ok", "")
        return
    if found.concern == Concern.BREAKS and has_failed:  # an earlier check has said why
        return
    advice = f"{REASONS[found.concern]}. {_ADVICE.get(found.concern, 'Mend that')}"
    evidence = "".join(f"\n{'':13}{line}" for line in found.evidence)
    yield Checked(name, "breach" if found.concern.is_failure else "warning", advice + evidence)
