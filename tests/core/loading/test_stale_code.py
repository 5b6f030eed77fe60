"""A study scores the code that the user has, or says that it does not."""

import importlib
import os
import subprocess
import sys
import warnings

import numpy as np
import pytest

import bench_core
from bench_core.loading import fingerprints
from bench_core.planning.plan import make_plan
from bench_core.studies.study import carry_out
from bench_core.workers.sandbox import Setup

SPEC = {"replications": 2, "testbeds": [{"ar1": {"n": 100}}]}
RULE = """
    from bench_core import rule
    import {0}

    @rule
    def mine(y): return {0}.cut()
"""


def cut(results):
    return results.summary["deleted_mean"].iloc[-1]


@pytest.fixture(autouse=True)
def forgetful():
    yield
    for name in ("helper", "mine", "in_use"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize("beside", [True, False])
def test_an_older_copy_on_the_path_does_not_win(beside, write, run, tmp_path, monkeypatch):
    write("old/helper.py", "def cut(): return 1")
    write("study/helper.py" if beside else "new/helper.py", "def cut(): return 2")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "old"), prepend=os.pathsep)
    monkeypatch.syspath_prepend(tmp_path / "old")
    monkeypatch.syspath_prepend(tmp_path / "new")
    plugin = write("study/mine.py", RULE.format("helper"))
    assert cut(run(SPEC | {"plugins": [plugin], "rules": ["mine"]})) == 2


def test_an_edit_during_a_run_reaches_the_next_run_and_not_this(write, run, tmp_path, monkeypatch):
    helper = """
        import numba
        from bench_core import compiled
        LEVEL = {}
        @compiled
        def ours(): return LEVEL
        @numba.njit(cache=True)
        def numbas(): return LEVEL
        def cut(): return 10 * ours() + numbas()
    """
    write("library/helper.py", helper.format(1))
    monkeypatch.syspath_prepend(tmp_path / "library")
    spec = SPEC | {"plugins": [write("mine.py", RULE.format("helper"))], "rules": ["mine"]}

    def edit(stage, done, total):
        if stage == "Truths and k*":
            write("library/helper.py", helper.format(2))

    options = {"workers": 1, "scheduler": None, "fresh": False, "report": False}
    assert cut(carry_out(make_plan(spec), tmp_path / "out", progress=edit, **options).results) == 11
    assert cut(run(spec, tmp_path / "out")) == 22


def test_compiled_code_follows_a_notebooks_globals():
    notebook = {"__name__": "__main__", "np": np, "compiled": bench_core.compiled}
    cell = """if True:
        @compiled
        def inner(): return LEVEL + WEIGHTS.sum()
        @compiled
        def outer(): return inner()
        def mine(y): return outer()
    """
    exec("LEVEL, WEIGHTS = 3, np.zeros(1, int)", notebook)
    steps = [(cell, 3), (f"LEVEL = 5\n{cell}", 5), ("LEVEL = 7", 7), ("WEIGHTS[0] = 10", 17)]
    for code, expected in [*steps, ("LEVEL, WEIGHTS[0] = 3, 0", 3)]:
        exec(code, notebook)
        assert bench_core.apply(range(99), notebook["mine"]).deleted == expected


def test_two_stored_versions_of_a_function_stay_apart(write, tmp_path):
    script = """
        import sys
        from bench_core import compiled
        for LEVEL in map(int, sys.argv[1:]):
            @compiled
            def level(): return LEVEL
            print(level(), len(level.stats.cache_hits))
    """
    command = [sys.executable, write("script.py", script)]
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    printed = [subprocess.check_output([*command, *n], env=env).split() for n in ("1", "2", "12")]
    assert b"".join(printed[2]) == b"1121"


@pytest.mark.parametrize("beside", [True, False])
def test_a_value_changed_in_memory_is_pointed_out(beside, write, tmp_path, monkeypatch):
    write("library/helper.py", "LEVEL, UNUSED, LAZY = 5, 0, None\ndef cut(): return LAZY or LEVEL")
    monkeypatch.syspath_prepend(tmp_path / "library")
    plugin = write("library/mine.py" if beside else "mine.py", RULE.format("helper"))
    helper = importlib.import_module("helper")
    helper.UNUSED, helper.LAZY = 1, range(0)
    spec = SPEC | {"plugins": [plugin], "rules": ["mine"]}
    with warnings.catch_warnings(action="error", category=UserWarning):
        bench_core.run(spec, tmp_path / "out", workers=1, report=False)
    helper.LEVEL = 77
    with pytest.warns(UserWarning, match=r"helper\.LEVEL .* scores the file") as said:
        results = bench_core.run(spec, tmp_path / "out", workers=1, report=False)
    assert (cut(results), len(said)) == (5, 1)


def test_a_module_edited_but_not_reloaded_is_pointed_out(write, run, tmp_path, monkeypatch):
    write("in_use.py", "def mine(y): return 1")
    monkeypatch.syspath_prepend(tmp_path)
    function = importlib.import_module("in_use").mine
    write("in_use.py", "def mine(y): return 22")
    results = run(SPEC | {"rules": [function]})
    assert cut(results) == 22
    assert "in_use.mine" in results.warnings[0]


def test_a_helper_imported_late_and_by_a_computed_name_is_part_of_the_key(write):
    path = write("mine.py", RULE.format("importlib").replace("cut()", "import_module(str(y)).X"))
    keys = set()
    for value in (1, 22):
        write("hidden.py", f"X = {value}")
        plan = make_plan(SPEC | {"plugins": [path], "rules": ["mine"]})
        keys.add(plan.variants[0].fingerprint)
    assert len(keys) == 2


def test_a_new_file_of_the_engine_is_part_of_the_key(write, tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprints, "__file__", str(write("loading/fingerprints.py", "")))
    keys = []
    for name in ("cli/new.py", "scores/new.py", "engine/new.py", "engine/part/new.py"):
        write(name, "X = 1")
        keys.append(fingerprints.host_fingerprint.__wrapped__())
    assert keys[0] == keys[1]
    assert len(set(keys)) == 3


def test_a_worker_with_other_host_code_is_refused(run, monkeypatch):
    monkeypatch.setattr("bench_core.studies.study.Setup", lambda *a: Setup(*a, host="older"))
    with pytest.raises(bench_core.BadInput, match="not the same in a new worker"):
        run(SPEC | {"rules": ["mser"]})


def test_one_plugins_settings_do_not_reach_another(write, run, tmp_path, monkeypatch):
    meddle = "np.seterr(all='raise'); warnings.simplefilter('error'); os.chdir('/')"
    head = "import os, warnings, numpy as np\nfrom bench_core import rule, testbed\n"
    on_import = f"{meddle}\n@rule\ndef strict(y): return int(np.geterr()['divide'] == 'raise')"
    in_calls = f"""
@rule
def meddles(y):
    {meddle}
    return 0
@rule
def neighbour(y):
    warnings.warn("harmless")
    return int(np.isinf(np.log(y[0] * 0))) + os.path.exists("here")
@testbed
class Meddling:
    truth = 0
    def simulate(self, out, rng):
        {meddle}
        out[:] = rng.normal(size=len(out))
"""
    monkeypatch.chdir(write("here", "").parent)
    plugins = [write("first.py", head + on_import), write("second.py", head + in_calls)]
    rules, before = ["strict", "meddles", "neighbour"], np.geterr()
    spec = {"plugins": plugins, "rules": rules, "testbeds": [{"meddling": {"n": 9}}], "pilot": 2}
    results = run(spec, replications=600)
    assert list(results.summary["deleted_mean"][2:]) == [1, 0, 2]
    assert (np.geterr(), os.path.exists("here")) == (before, True)  # noqa: PTH110
