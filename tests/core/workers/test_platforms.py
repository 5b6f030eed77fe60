"""Paths, libraries and other systems. What only macOS or Windows does is imitated."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import cloudpickle
import numpy as np
import psutil
import pytest

import bench_core
from bench_core.engine.variates import changed_variates
from bench_core.engine.watch import Fault
from bench_core.formatting import command_line
from bench_core.planning.plan import make_plan
from bench_core.workers.sandbox import Sandbox, Setup

SPEC = {"replications": 5, "rules": ["mser"], "testbeds": [{"ar1": {"n": 50}}]}


class Sent:
    """A local function, pickled by value."""

    def __init__(self, function):
        self.code = cloudpickle.dumps(function)

    def __reduce__(self):
        return cloudpickle.loads, (self.code,)


def test_a_tilde_and_a_colon_mean_what_they_seem_to(write, bench, run, tmp_path, monkeypatch):
    write("home/s.yaml", str(SPEC))
    env = os.environ | {"HOME": str(tmp_path / "home")}
    env |= {"XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME", str(Path.home() / ".cache"))}
    done = bench("run", "~/s.yaml", "--out=~/res", "--no-report", "--workers=1", env=env)
    assert done.returncode == 0
    assert not (tmp_path / "~").exists()
    monkeypatch.chdir(tmp_path)
    (tmp_path / "home" / "res").rename("run-T05:10")
    assert len(run(SPEC, "run-T05:10").rows()) == 15
    assert len(bench_core.load("run-T05:10").example("ar1(n=50)")) == 3


def test_a_locked_table_or_figure_costs_nothing_else(run, tmp_path, monkeypatch):
    def refusing(method):
        def call(path, other):
            if {path.name, getattr(other, "name", "")} & {"summary.csv", "truncations.png"}:
                raise PermissionError(13, "in use by another process", str(path))
            return method(path, other)

        return call

    for name in ("replace", "write_bytes"):
        monkeypatch.setattr(Path, name, refusing(getattr(Path, name)))
    with pytest.warns(UserWarning, match="Close the program") as said:
        bench_core.run(SPEC, tmp_path, workers=1)
    assert [str(w.message).split()[0] for w in said if w.category is UserWarning] == [
        "summary.csv",
        "truncations.png",
    ]
    assert {"report.html", "leaderboard.csv"} < {path.name for path in tmp_path.iterdir()}


def test_a_plugin_on_another_drive_is_named(write, monkeypatch):
    def across_drives(*_):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    monkeypatch.setattr("os.path.relpath", across_drives)
    path = write("mine.py", "import bench_core\n@bench_core.rule\ndef mine(y): return 0")
    assert make_plan(SPEC, plugins=[path]).added == ["mine.py"]


def test_printed_commands_suit_the_shell(monkeypatch):
    words = ["bench", "my study/s.yaml", "--rule=a(b=1, c='d')", '$(x) "y" `z`!', "a\\b"]
    printed = subprocess.check_output(["sh", "-c", f"printf '%s\\n' {command_line(words)}"])
    assert printed.decode().splitlines() == shlex.split(command_line(words)) == words
    monkeypatch.setattr(sys, "platform", "win32")
    assert command_line([r"C:\my study\s.yaml", "--rule=a(b=1)"]) == (
        r'"C:\my study\s.yaml" "--rule=a(b=1)"'
    )


def test_a_closed_worker_leaves_nothing_and_ctrl_c_cannot_reach_one(monkeypatch):
    started, popen = [], subprocess.Popen

    def noted(*arguments, creationflags, **options):
        started.append((creationflags, process := popen(*arguments, **options)))
        return process

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(subprocess, "Popen", noted)
    with Sandbox(Setup({}, 60, may_fork=False)) as sandbox:
        assert sandbox.call(bool)
        assert all(os.getpgid(process.pid) != os.getpgrp() for _, process in started)
        folder = Path(started[1][1].args[-1])
        assert folder.is_dir()
    assert [(flags, process.poll()) for flags, process in started] == [(512, -9)] * 2
    assert not folder.exists()
    assert not [m for m in psutil.Process().memory_maps() if str(folder) in m.path]


@pytest.mark.parametrize("may_fork", [True, False])
def test_a_worker_is_new_however_it_was_started(may_fork, monkeypatch, tmp_path):
    def surroundings(_):
        return os.environ["MINE"], str(Path.cwd()), np.random.random()  # noqa: NPY002

    def state(value):
        monkeypatch.setenv("MINE", value)
        monkeypatch.chdir(tmp_path if value == "2" else "/")
        with Sandbox(Setup({}, 60, may_fork=may_fork)) as sandbox:
            found = sandbox.call(Sent(surroundings))
            with pytest.raises(Fault) as fault:
                sandbox.call(Sent(lambda _: os._exit(7)))
        assert fault.value.cause.endswith("exit status 7")
        return found

    first, second = state("1"), state("2")
    assert (first[:2], second[:2]) == (("1", "/"), ("2", str(tmp_path)))
    assert first[2] != second[2]


def test_a_worker_hung_in_compiled_code_ends_with_a_killed_host(write, tmp_path):
    rule = """
        import ctypes, subprocess, sys, bench_core
        @bench_core.rule
        def hangs(y):
            subprocess.Popen(["sleep", "1000"])
            print("hanging", file=sys.stderr, flush=True)
            ctypes.PyDLL(None).sleep(1000)  # which holds the interpreter's lock
    """
    spec = write("s.yaml", str(SPEC))
    command = ["-m", "bench_core", "run", spec, "--workers=1", "--plugin", write("mine.py", rule)]
    with psutil.Popen([sys.executable, *command], cwd=tmp_path, stderr=subprocess.PIPE) as host:
        assert host.stderr.readline() == b"hanging\n"
        family = host.children(recursive=True)
        [folder] = [Path(p.cmdline()[-1]) for p in family if "guardian.py" in str(p.cmdline())]
        names = [process.name() for process in family]
        host.kill()
        host.communicate(timeout=60)  # ends when the last of them has closed the pipe
    assert "sleep" in names
    assert not folder.exists()


def test_a_numpy_with_other_variates_is_pointed_out(run, monkeypatch):
    class Newer(np.random.Generator):
        def standard_normal(self, size):
            return super().standard_normal(size + 1)[1:]

    assert changed_variates() == []
    monkeypatch.setattr(np.random, "Generator", Newer)
    assert "other random numbers (standard_normal)" in run(SPEC).warnings[0]
