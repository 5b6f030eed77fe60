"""A key changes with everything that can change a number, and with nothing else."""

import functools
import json
import os
import subprocess
import sys

import numba
import pytest

import bench_core
from bench_core.planning.plan import make_plan

AR1 = [{"ar1": {"n": 40}}]

PLUGINS = """
    from pathlib import Path
    from bench_core import compiled, rule
    from library.cuts import CUT
    from near import SHARE

    def work(y): return 5  # WORK
    by_lambda = rule(name="by_lambda")(lambda y: work(y))

    @compiled
    def _share(n): return int(SHARE * n)

    @rule
    def kernel(y): return _share(len(y))

    @rule
    def reads(y, *, one: Path = Path("data/k"), more: list[Path] = ()):
        return int(one.read_text()) + sum(int(path.read_text()) for path in more)
"""
SCRIPT = """
    import json, numba, numpy as np
    from collections.abc import Callable
    from bench_core import testbed
    from bench_core.planning.plan import make_plan

    WEIGHTS = np.ones(3)  # WEIGHTS

    @numba.njit
    def helper(y): return 1  # HELPER

    def inner(y):
        from library import cuts
        return cuts.CUT + helper(y) + (str(y[0]) in {"a", "b", "c"}) + int(WEIGHTS.sum())

    @testbed
    class Mine:
        shape: Callable = inner
        names: frozenset[str] = frozenset("abcdef")
        @property
        def level(self): return 1  # LEVEL
        def truth(self): return self.level
        def simulate(self, out, rng): out[:] = self.level

    plan = make_plan({"rules": [inner], "testbeds": [{Mine: {"n": 9}}]})
    [rule], [scenario] = plan.variants, plan.scenarios
    print(json.dumps([rule.fingerprint, scenario.fingerprint, scenario.design.stream]))
"""


@pytest.fixture
def spec(write, tmp_path, monkeypatch):
    write("elsewhere/library/__init__.py", "")
    write("elsewhere/library/cuts.py", "CUT = 5")
    monkeypatch.syspath_prepend(tmp_path / "elsewhere")
    write("study/near.py", "SHARE = 0.1")
    write("study/data/k", "1")
    write("study/data/more", "2")
    write("study/mine.py", PLUGINS)
    rules = ["by_lambda", "kernel", {"reads": {"more": ["data/more"]}}]
    spec = {"replications": 2, "plugins": ["mine.py"], "rules": rules, "testbeds": AR1}
    yield write("study/s.yaml", json.dumps(spec))
    for name in ("library", "library.cuts"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize(
    ("file", "text", "changed"),
    [
        ("study/mine.py", PLUGINS.replace("5  # WORK", "6"), [True, True, True]),
        ("elsewhere/library/cuts.py", "CUT = 6", [None, True, True]),
        ("study/data/k", "3", [False, False, True]),
        ("study/data/more", "3", [False, False, True]),
        ("study/unused.py", "X = 1", [False, False, False]),
    ],
    ids=range(5),
)
def test_an_edit_reaches_the_rules_that_use_it(spec, write, file, text, changed):
    before = make_plan(spec).variants
    write(file, text)
    for old, new, expected in zip(before, make_plan(spec).variants, changed, strict=True):
        assert expected in (None, old.fingerprint != new.fingerprint), old.label


def test_compiled_code_sees_an_edited_helper(spec, write, run):
    assert list(run(spec).summary["deleted_mean"][2:]) == [5, 4, 3]
    write("study/near.py", "SHARE = 0.25")
    results = run(spec)
    assert list(results.summary["deleted_mean"][2:]) == [5, 10, 3]
    assert results.manifest["spec"]["rules"][2]["reads"]["more"] == ["data/more"]


def test_a_script_has_the_same_keys_in_every_process(spec, write, tmp_path):
    def keys(text, seed):
        env = os.environ | {"PYTHONHASHSEED": str(seed), "PYTHONPATH": str(tmp_path / "elsewhere")}
        script = write(f"script{seed}.py", text)
        return json.loads(subprocess.check_output([sys.executable, script], env=env))

    rule, testbed, stream = keys(SCRIPT, 1)
    edited = keys(SCRIPT.replace("1  # LEVEL", "2"), 2)
    assert (edited[0], edited[1] != testbed, edited[2]) == (rule, True, stream)
    assert keys(SCRIPT, 3) == [rule, testbed, stream]
    write("elsewhere/library/cuts.py", "CUT = 66")
    assert keys(SCRIPT, 1)[0] != rule


class Cutter:
    def __call__(self, y):
        return 7

    def method(self, y):
        return 8


def test_any_callable_is_a_rule_and_namesakes_stay_apart(run):
    def make(k):
        return lambda y: k

    @numba.njit
    @bench_core.rule
    def jitted(y):
        return 9

    def local(y, k=5):
        return len(y[:k])

    rules = [{make(k): {"label": f"k{k}"}} for k in (1, 2)]
    rules += [functools.partial(local, k=3), {local: {"k": 1e1, "label": "ten"}}, jitted]
    results = run({"replications": 2, "rules": rules, "testbeds": AR1})
    assert list(results.summary["deleted_mean"][2:]) == [1, 2, 3, 10, 9]
    assert [bench_core.apply(range(20), f).deleted for f in (Cutter(), Cutter().method)] == [7, 8]
