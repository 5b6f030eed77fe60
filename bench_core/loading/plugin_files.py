"""Load a researcher's plugin file, with the helper modules beside it."""

import sys
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

from bench_core.contract import Plugin
from bench_core.errors import BadInput
from bench_core.files import digest
from bench_core.loading import snapshots
from bench_core.loading.registry import Registry
from bench_core.loading.sources import Source, gather, home, is_installed


@dataclass
class PluginFile:
    """What a file defines. If it is broken: nothing, and `problem` says why."""

    offers: list[Plugin | Path] = field(default_factory=list)
    problem: str = ""


def load_file(path: Path, registry: Registry) -> PluginFile:
    if not path.is_file():
        raise BadInput(f"the plugin file {path} does not exist: check its name and folder.")
    loaded, known = PluginFile(), len(registry.problems)
    with registry.guarded(path.name):
        name = _snapshot(path.resolve(), registry.sources)
        before = set(sys.modules)
        # For helpers imported by a computed name. Last, so that they shadow no library.
        sys.path.append(folder := str(path.resolve().parent))
        try:
            module = import_module(name)
        finally:
            sys.path.remove(folder)
        _adopt(set(sys.modules) - before, Path(folder), registry.sources)
        offers = registry.add(module, path.name)
        loaded.offers = [
            offer
            for offer in offers
            if isinstance(offer, Path)
            or registry.origin(offer) == path.name
            or _is_own(offer, name)
        ]
    loaded.problem = " ".join(registry.problems[known:])
    return loaded


def _is_own(plugin: Plugin, module: str) -> bool:
    return plugin.target.__module__ == module


def _snapshot(path: Path, sources: dict[str, Source]) -> str:
    """Add the file and its helpers to `sources`, and return the name to import it by."""
    snapshots.install(sources)  # forget the files of any earlier run in this process
    source, root = Source.read(path), path.parent

    def is_free(name: str) -> bool:
        found = home(name)
        return found is None or found.resolve() in (
            root / f"{name}.py",
            root / name / "__init__.py",
        )

    name = path.stem
    if not name.isidentifier() or name in sys.stdlib_module_names or not is_free(name):
        name = f"_bench_plugin_{digest(source.text)}"
    local, _ = gather(name, source, root, lambda top: top in sources or is_free(top))
    for module, helper in local.items():
        if module in sources and sources[module].text != helper.text:
            raise ImportError(f"another plugin has a different module named {module}: rename one")
        sources.setdefault(module, helper)
    snapshots.install(sources)
    return name


def _adopt(imported: set[str], root: Path, sources: dict[str, Source]) -> None:
    """Take in the local modules that were imported without an import statement."""
    for name in imported - set(sources):
        module = sys.modules[name]
        file = Path(getattr(module, "__file__", None) or "")
        expected = root.joinpath(*name.split("."))
        if file in (expected.with_suffix(".py"), expected / "__init__.py") and not is_installed(
            file
        ):
            sources[name] = Source(file, Source.read(file).text, unnamed=True)
            snapshots.install(sources)
            sys.modules[name] = module
