import ast
import errno
import os
import subprocess
import sys
from collections import Counter

import pytest

import bench_core
from bench_core.loading.plugin_files import load_file
from bench_core.loading.registry import Registry
from bench_core.planning.plan import make_plan

RULE = "from bench_core import rule\n@rule\ndef {}(y): return 0\n"


def plan(*plugins, rules=("mser",)):
    testbeds = [{"ar1": {"n": 9}}]
    return make_plan({"plugins": list(plugins), "rules": list(rules), "testbeds": testbeds})


def test_a_broken_installed_plugin_is_reported_and_the_rest_load(write, bench, tmp_path):
    write("site/demo-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: demo\nVersion: 1\n")
    points = "[warmup_bench]\na = exits\nb = absent\nc = misspelt\nd = sound\n"
    write("site/demo-1.dist-info/entry_points.txt", points)
    write("site/exits.py", "raise SystemExit(3)")
    write("site/misspelt.py", "import bench_core\n@bench_core.hookimpl\ndef bench_plugin(): ...")
    write("site/sound.py", RULE.format("sound_rule"))
    done = bench("list", env=os.environ | {"PYTHONPATH": str(tmp_path / "site")})
    assert done.returncode == 0
    for word in ("sound_rule", "demo 1", "mser5", "batch=1", "polling", "wang-glynn"):
        assert word in done.stdout
    assert done.stderr.count("did not load") == 3


@pytest.mark.parametrize(
    ("text", "words"),
    [("def (", "line 1"), ("\nimport absent", "mine.py, line 2"), ("exit()", "SystemExit")],
)
def test_a_broken_file_matters_only_if_its_rule_is_wanted(write, text, words):
    path = write("mine.py", "#" * text.startswith("\n") + text)
    assert words in plan(path).registry.problems[0]
    with pytest.raises(bench_core.BadInput, match=f"{words}.*unknown rule 'mine'"):
        plan(path, rules=["mine"])


def test_clashing_names_are_refused_with_both_origins(write):
    with pytest.raises(bench_core.BadInput, match=r"warmup-bench .* and mine\.py both define"):
        plan(write("mine.py", RULE.format("mser")))


def test_a_clash_between_files_of_one_name_says_so(tmp_path):
    registry = Registry()
    for folder in "ours", "theirs":
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "mine.py").write_text(RULE.format("mine"))
        load_file(tmp_path / folder / "mine.py", registry)
    with pytest.raises(bench_core.BadInput, match=r"two files named mine\.py .* leave one out"):
        registry.rule("mine")


def test_importing_a_built_in_rule_is_no_clash_and_does_not_enter_it(write):
    path = write("mine.py", "from bench_rules.mser import mser5\n" + RULE.format("mine"))
    made = make_plan({"rules": ["mser"], "testbeds": [{"ar1": {"n": 9}}]}, plugins=[path])
    assert [variant.label for variant in made.variants] == ["mser", "mine"]


def test_files_of_one_name_in_two_folders_both_load(write):
    paths = [write(f"{name}/rules.py", RULE.format(name)) for name in ("ours", "theirs")]
    assert len(plan(*paths, rules=["ours", "theirs"]).variants) == 2


def test_a_helper_imported_by_a_computed_name_is_part_of_the_key(write):
    path = write("mine.py", "__import__('hid' + 'den')\n" + RULE.format("mine"))
    keys = set()
    for value in (1, 22):
        write("hidden.py", f"X = {value}")
        keys.add(plan(path, rules=["mine"]).variants[0].fingerprint)
    assert len(keys) == 2


def test_packages_import_only_what_the_design_allows(root):
    def imports(folder):
        for path in folder.rglob("*.py"):
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(node, ast.ImportFrom):
                    yield node.module
                elif isinstance(node, ast.Import):
                    yield from (alias.name for alias in node.names)

    packages = {folder: folder.name for folder in root.glob("[prt]*/bench_*")}
    assert len(packages) == 4
    assert not {name.split(".")[0] for name in imports(root / "bench_core")} & {*packages.values()}
    for folder, package in packages.items():
        ours = {name for name in imports(folder) if name.startswith("bench_")}
        assert {name for name in ours if not name.startswith(package)} <= {
            "bench_core",
            "bench_core.formatting",
        }


def test_finding_the_plugins_imports_no_slow_library():
    code = "import sys, bench_core; bench_core.apply(range(99)); print(*sys.modules)"
    imported = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "bench_rules.kelton" in imported
    assert not imported & {"scipy.special", "pandas", "matplotlib"}


def test_help_imports_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "bench_core", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "pandas", "numba", "seaborn"}


@pytest.mark.parametrize("fault", ["unwritable", "full", "damaged"])
def test_trouble_with_the_compile_cache_only_costs_compiling(fault, write, tmp_path, monkeypatch):
    def double(x):
        return 2 * x

    def no_room(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    folder = write("file", "") if fault == "unwritable" else tmp_path
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(folder))
    if fault == "full":
        monkeypatch.setattr("pathlib.Path.write_bytes", no_room)
    elif fault == "damaged":
        bench_core.compiled(double)(1)
        [stored] = tmp_path.glob("*/compiled/*")
        stored.write_bytes(stored.read_bytes()[:99])
    assert bench_core.compiled(double)(2) == 4


def test_the_host_and_installed_plugins_are_never_imported_twice(write, root, tmp_path):
    for package in (root / "bench_core", root / "plugins" / "bench_rules"):
        (tmp_path / package.name).symlink_to(package)
    path = write("mine.py", "from bench_rules.mser import mser5\n" + RULE.format("mine"))
    made = plan(path, rules=["mine"])
    assert (made.registry.problems, list(made.registry.sources)) == ([], ["mine"])


def test_no_two_modules_or_classes_share_a_name(root):
    packages = [root / "bench_core", *root.glob("[prt]*/bench_*")]
    files = [file for package in packages for file in package.rglob("*.py")]
    modules = [file.parent.name if file.stem == "__init__" else file.stem for file in files]
    trees = [ast.parse(file.read_text(encoding="utf-8")) for file in files]
    classes = [node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef)]
    for names in (modules, classes):
        assert [name for name, n in Counter(n.strip("_") for n in names).items() if n > 1] == []
