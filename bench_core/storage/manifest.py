"""Describe a run well enough to score its rows and to repeat it.

docs/reference/results.md lists the manifest's keys. In a scenario, `stream` names its random
numbers and `key` its results: scenarios that differ only in `statistic`, `offset` or `scale` share
a stream, but not a key. `truth_settled` is false if the long runs that found its truth still
drifted.
"""

import inspect
import math
import os
import platform
import re
from collections.abc import Iterator
from dataclasses import asdict
from importlib.metadata import version
from pathlib import Path
from typing import Any

from bench_core.contract import GOALS, NONE, OCD, Plugin, board_name
from bench_core.engine.auditing import REASONS, Audit, Concern
from bench_core.engine.goals import Goal
from bench_core.engine.optimum import Optimum
from bench_core.formatting import command_line
from bench_core.loading.fingerprints import NUMERICAL
from bench_core.planning.calls import IN_FILE
from bench_core.planning.plan import Plan
from bench_core.planning.scenarios import Scenario, Variant
from bench_core.planning.spec import OUTSIDE_STREAM, SETTINGS, text
from bench_core.storage.folders import FORMAT_VERSION
from bench_core.storage.rule_sources import source_of
from bench_core.storage.source_folder import source_name

_BASELINES = {
    NONE: "Delete nothing.",
    OCD: "Optimal constant deletion: always delete k*, which only an oracle knows.",
}


_CHANGED = "this is not {}, version {} ({}), so its scores cannot be compared with that suite's."


def make_manifest(
    plan: Plan, optima: dict[str, Optimum], concerns: dict[tuple[str, str], Audit], notes: list[str]
) -> dict[str, Any]:
    spec, registry = plan.spec, plan.registry
    plugins = [c.rule for c in plan.variants] + [s.testbed for s in plan.scenarios]
    seed = [] if plan.seed is None else ["--seed", plan.seed]
    arguments = [spec.source, *seed, *(word for name in plan.added for word in ("--plugin", name))]
    sources = {rule: source_of(rule, plan) for rule in {v.rule for v in plan.variants}}
    return {
        "format_version": FORMAT_VERSION,
        "name": plan.title,
        "spec": _resolved(plan),
        # What follows `bench run` or `bench replay`, from the spec's folder. None from Python.
        "arguments": command_line(map(str, arguments)) if spec.source else None,
        # What repeats the study, from the spec's folder. None from Python.
        "command": _command(plan) if spec.source else None,
        "rules": [{"rule": label, "name": label, "doc": doc} for label, doc in _BASELINES.items()]
        + [_rule(plan, variant, sources[variant.rule]) for variant in plan.variants],
        "sources": dict(sorted({source_name(s): s for s in sources.values() if s}.items())),
        "scenarios": [_scenario(plan, s, optima[s.key]) for s in plan.scenarios],
        "versions": {
            "python": platform.python_version(),
            "libraries": {name: version(name) for name in (*NUMERICAL, "pandas", "pyarrow")}
            | dict(sorted(plan.libraries.items())),
            "plugins": {plugin.name: registry.origin(plugin) for plugin in plugins},
        },
        "data_files": [
            {"module": module, "file": file, "sha256": content}
            for module, source in sorted(plan.sources.items())
            for file, content in source.data.items()
        ],
        "audit": list(_audit(plan, concerns)),
        "warnings": notes
        + [_CHANGED.format(spec.name, spec.version, plan.change)] * bool(plan.change),
        "picked": plan.picked,
        "published": next((s.leaderboard for s in plan.suites if s.identity == plan.identity), []),
        "machine": f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores",
    }


def first_line(plugin: Plugin) -> str:
    """The opening paragraph of a plugin's docstring."""
    doc = inspect.cleandoc(plugin.target.__doc__ or "")
    is_generated = doc.startswith(f"{plugin.target.__name__}(")  # by dataclass
    return "" if is_generated else " ".join(doc.split("\n\n")[0].split())


def _command(plan: Plan) -> str:
    words = ["bench", "run", str(plan.spec.source)]
    named = set()
    for picked in map(str.strip, plan.picked):
        if match := IN_FILE.fullmatch(picked):
            file = plan.path_of(Path(match[1]))
            picked = f"{file}:{match[2]}" if match[2] else file
            if not _brings_more(plan, Path(match[1]).name):
                named.add(file)
        words += ["--rule", picked]
    for file in plan.added:
        if file not in named:
            words += ["--plugin", file]
    if plan.seed is not None:
        words += ["--seed", str(plan.seed)]
    counts = {scenario.replications for scenario in plan.scenarios}
    usual = plan.spec.setting("replications")
    if len(counts) == 1 and counts != {
        s.options.get("replications", usual) for s in plan.scenarios
    }:
        words += ["--replications", str(counts.pop())]
    return command_line(words)


def _brings_more(plan: Plan, file: str) -> bool:
    """Whether a rule of that file ran without being picked, as it does after `--plugin`."""
    names = set()
    for picked in map(str.strip, plan.picked):
        match = IN_FILE.fullmatch(picked)
        if match and not match[2] and Path(match[1]).name == file:
            return False
        names.add(re.split(r"[\s(:]", match[2] or "" if match else picked)[0])
    return any(
        plan.registry.origin(variant.rule) == file
        for variant in plan.variants
        if variant.rule.name not in names and variant.label not in plan.picked
    )


def _resolved(plan: Plan) -> dict[str, Any]:
    """The spec with grids expanded, draws made and defaults filled in. It runs as it stands."""
    spec = plan.spec
    about = {
        "name": plan.title,
        "version": "" if plan.change else spec.version,
        "description": spec.description,
    }
    files = [
        path.name if Path(text(node, "a plugin")).is_absolute() else plan.path_of(path)
        for path, node in spec.plugins
    ]
    rules = [{c.rule.name: {"label": c.label, **c.options, **c.params}} for c in plan.variants]
    testbeds = [
        {
            s.testbed.name: {"label": s.label, "n": s.design.n, "runs": s.design.runs}
            | {"replications": s.replications, "pool": s.pool}
            | {
                k: v
                for k, v in s.options.items()
                if k in ("family", "apart", *GOALS, *OUTSIDE_STREAM)
            }
            | ({"draw": 1} if s.is_drawn else {})
            | s.params
        }
        for s in plan.scenarios
    ]
    return {
        **{key: value for key, value in about.items() if value},
        **{name: spec.setting(name) for name in SETTINGS},
        "replications": max(scenario.replications for scenario in plan.scenarios),
        "plugins": files + plan.added,
        "rules": rules or [{NONE: {}}],
        "testbeds": testbeds,
    }


def _audit(plan: Plan, concerns: dict[tuple[str, str], Audit]) -> Iterator[dict[str, Any]]:
    for scenario in plan.scenarios:
        for label, entry in plan.entries(scenario).items():
            audit = concerns.get((scenario.label, entry.slot))
            # What is the testbed's doing is said once, of the baseline.
            if audit and (audit.concern == Concern.UNCHECKED) == (label == NONE):
                yield {
                    "scenario": scenario.label,
                    "rule": label,
                    "failed": audit.concern.is_failure,
                    "reason": REASONS[audit.concern],
                    "replication": audit.replication,
                    "evidence": "; ".join(audit.evidence),
                }


def _rule(plan: Plan, variant: Variant, source: dict[str, Any] | None) -> dict[str, Any]:
    return {
        "rule": variant.label,
        "name": variant.rule.name,
        "doc": first_line(variant.rule),
        "params": variant.params,
        "board": variant.options.get("board"),
        "origin": plan.registry.origin(variant.rule),
        "fingerprint": variant.fingerprint,
        "source": source and source_name(source),
    }


def _scenario(plan: Plan, scenario: Scenario, optimum: Optimum) -> dict[str, Any]:
    found = {k: None if _is_nan(v) else v for k, v in asdict(optimum).items()}
    return {
        "scenario": scenario.label,
        "testbed": scenario.testbed.name,
        "family": scenario.family,
        "board": board_name(scenario.board, scenario.design.statistic.name),
        "apart": scenario.options.get("apart", False),
        "drawn": scenario.is_drawn,
        **{
            name: scenario.options.get(name, option.default)
            for name, option in OUTSIDE_STREAM.items()
        },
        **asdict(scenario.design.goal or Goal()),
        "params": scenario.params,
        "n": scenario.design.n,
        "runs": scenario.design.runs,
        "replications": scenario.replications,
        **found,
        "doc": first_line(scenario.testbed),
        "version": scenario.testbed.version,
        "stream": scenario.design.stream,
        "key": scenario.key,
        "fingerprint": scenario.fingerprint,
        "not_applicable": {c.label: why for c in plan.variants if (why := scenario.obstacle(c))},
    }


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and not math.isfinite(value)
