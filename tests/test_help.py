"""What `help()` shows: each public function and class has an example, and it is right."""

import doctest
import inspect
import re
from functools import cached_property

import pytest
import yaml

import bench_core

FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
# A constant or a type's alias has no docstring of its own. docs/reference/python.md lists those.
PUBLIC = {
    name: value
    for name in bench_core.__all__
    if inspect.isfunction(value := getattr(bench_core, name)) or inspect.isclass(value)
}


def examples(name):
    """Of a function, of a class and its methods, or of the package's own docstring."""
    is_package = name == "bench_core"
    finder = doctest.DocTestFinder(recurse=not is_package)
    found = finder.find(bench_core if is_package else PUBLIC[name], name, globs={})
    return [test for test in found if test.examples]


def test_every_public_name_has_an_example():
    lacking = [name for name, value in PUBLIC.items() if ">>> " not in (value.__doc__ or "")]
    assert not lacking, f"give the docstring an example: {', '.join(lacking)}"


@pytest.mark.parametrize("name", ["bench_core", *PUBLIC])
def test_examples_are_right(name, tmp_path, monkeypatch):
    """Each begins with no names defined, in an empty folder, as for a user who pastes it."""
    monkeypatch.chdir(tmp_path)
    runner, said = doctest.DocTestRunner(optionflags=FLAGS, verbose=False), []
    for test in examples(name):
        runner.run(test, out=said.append)
    assert not runner.failures, "".join(said)


def test_no_property_opens_with_a_colon():
    """The site would take the words before it for the property's type."""
    members = [m for c in PUBLIC.values() for name, m in vars(c).items() if name[0] != "_"]
    properties = [member for member in members if isinstance(member, property | cached_property)]
    openings = [(p.__doc__ or "").partition("\n")[0] for p in properties]
    assert openings
    assert [line for line in openings if ": " in line] == []


def test_the_reference_lists_the_names_that_have_no_docstring(root):
    page = (root / "docs/reference/python.md").read_text(encoding="utf-8")
    others = [name for name in bench_core.__all__ if name not in PUBLIC]
    assert [name for name in others if f"`{name}`" not in page] == []


def test_the_version_is_the_same_everywhere(root, command):
    version = bench_core.__version__
    assert command("--version").stdout == f"warmup-bench {version}\n"
    assert yaml.safe_load((root / "CITATION.cff").read_text(encoding="utf-8"))["version"] == version
    changes = (root / "CHANGELOG.md").read_text(encoding="utf-8")
    assert re.findall(r"^## (\S+)", changes, re.M)[0] == version
