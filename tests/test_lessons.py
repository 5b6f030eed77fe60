"""The lessons on a user's own output: every command runs, and prints what the page shows."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest


def words(text):
    """Without the spacing and the rules of a table, which depend on the terminal's width."""
    return " ".join(word for word in text.split() if word.strip("-─") or len(word) == 1)


@pytest.fixture
def follow(root, bench_here):
    shutil.copytree(root / "examples", "examples")

    def shell(line):
        program, *arguments = shlex.split(line, comments=True)
        if program == "pip":
            pytest.importorskip(arguments[-1])
            return ""
        if program == "python":
            runpy.run_path(arguments[0], run_name="__main__")
            return Path("clinic.csv").read_text(encoding="utf-8")
        done = bench_here(*arguments)
        assert (program, done.returncode) == ("bench", 0), done.stderr
        return done.stdout

    def page(name):
        text = (root / "docs" / name).read_text(encoding="utf-8")
        blocks = re.findall(r"^```(\w+)\n(.*?)^```", text, re.M | re.S)
        assert blocks
        names, printed = {}, ""
        for language, code in blocks:
            if language == "sh":
                printed = "".join(map(shell, code.splitlines()))
            elif language == "python":
                exec(code, names)
            else:
                assert words(code) in words(printed)
        return names

    return page


def test_cutting_your_own_output(follow):
    follow("start/cut-your-output.md")
    assert Path("cut.png").read_bytes().startswith(b"\x89PNG")


def test_comparing_two_systems_and_then_in_a_notebook(follow):
    follow("start/compare-two-systems.md")
    assert Path("options.png").read_bytes().startswith(b"\x89PNG")

    names = follow("how-to/in-a-notebook.md")
    assert 0 < len(names["kept"]) < len(names["runs"][0])
    assert names["found"].interval[1] < 0
