"""JMH, the Java benchmark harness. Each benchmark is a part, and each fork a run."""

import re
from typing import IO, Any

import numpy as np

from bench_core import BadInput, Reading, Table, reader
from bench_readers._decoding import lines, opening, quoted
from bench_readers._json_parsing import documents

_SETTING = re.compile(r"# (Benchmark|Benchmark mode|Parameters|Fork|Warmup Fork): (.*)")
_ITERATION = re.compile(r"(?:# Warmup )?Iteration +\d+: ")
_TAG = re.compile(r"^\[\w+\] ")  # of sbt or Maven
_SCORE = re.compile(r"(?:n = \d+, mean = )?(\d+(?:[.,]\d+)?)(?: ?\S?\(99[.,]9%\) \S+)? \S*op\S*")


@reader
def jmh_json(file: IO[bytes], reading: Reading) -> dict[str, Table] | None:
    """JMH's results as JSON, which leave out the iterations that it ran as warm-up."""
    start = opening(file)
    if not ('"primaryMetric"' in start and '"benchmark"' in start):
        return None
    found = documents(file, reading) or []
    results = [r for top in found for r in (top if isinstance(top, list) else [top])]
    if not results or not all(isinstance(r, dict) and "primaryMetric" in r for r in results):
        return None
    modes = {result.get("mode") for result in results}
    parts: dict[str, Table] = {}
    for result in results:
        metric = result["primaryMetric"]
        forks = metric.get("rawData") or [
            [np.average([v for v, _ in bins], weights=[n for _, n in bins]) for bins in fork]
            for fork in metric.get("rawDataHistogram", [])
        ]
        settings = [f"{key}={value}" for key, value in result.get("params", {}).items()]
        settings += [result["mode"]] if len(modes) > 1 else []
        _add(parts, result["benchmark"], settings, forks)
    if any(result.get("warmupIterations") for result in results):
        reading.note("JMH's own warm-up iterations are not in this file; its console log has them")
    return _found(parts)


@reader
def jmh_log(file: IO[bytes], reading: Reading) -> dict[str, Table] | None:
    """JMH's console output, with its warm-up iterations."""
    start = opening(file)
    if not re.search(r"(?m)^.{,40}# (?:JMH |Fork: )", start) or not _ITERATION.search(start):
        return None
    benchmarks: list[tuple[dict[str, str], list[list[float]]]] = [({}, [[]])]
    mode, waiting, is_counted = "", None, True
    for number, line in lines(file, reading):
        settings, forks = benchmarks[-1]
        if setting := _SETTING.search(line):
            key, value = setting[1], setting[2].strip()
            if key == "Benchmark mode":
                mode = value.partition(",")[0]
            elif key == "Benchmark":
                benchmarks.append(({key: value, "mode": mode}, [[]]))
            elif key == "Parameters":
                settings[key] = value.strip("()").replace(" = ", "=").replace(", ", ",")
            else:
                forks.append([])
                is_counted = key == "Fork"
        elif (begun := _ITERATION.search(line)) or waiting:
            if begun and waiting:
                raise BadInput(
                    f"line {waiting[0]}, {quoted(waiting[1].strip())}, gives no score: "
                    "have JMH write JSON (-rf json), or remove that benchmark."
                )
            # What the benchmark prints comes between an iteration's number and its score.
            score = _SCORE.match(line[begun.end() :] if begun else _TAG.sub("", line))
            waiting = None if score else waiting or (number, line)
            if score and is_counted:
                forks[-1].append(float(score[1].replace(",", ".")))
    parts: dict[str, Table] = {}
    has_modes = len({settings["mode"] for settings, _ in benchmarks[1:]}) > 1
    for settings, forks in benchmarks:
        details = [settings.get("Parameters", ""), settings.get("mode", "") * has_modes]
        _add(parts, settings.get("Benchmark", "score"), list(filter(None, details)), forks)
    reading.note("JMH's warm-up iterations are counted as observations")
    return _found(parts)


def _add(parts: dict[str, Table], name: str, settings: list[str], forks: list[Any]) -> None:
    from bench_readers._vectors import runs

    name += f"({','.join(settings)})" * bool(settings)
    if forks := [np.array(fork, float) for fork in forks if fork]:
        parts[f"{name} #{len(parts) + 1}" if name in parts else name] = runs(forks)


def _found(parts: dict[str, Table]) -> dict[str, Table]:
    if not parts:
        raise BadInput("these JMH results hold no iteration's score: run the benchmark again.")
    return parts
