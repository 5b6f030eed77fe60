"""Import plugin files from the text that was read when the run began.

Every worker, here or on a cluster, then runs the code that the stored results are keyed by,
even if the file is edited meanwhile. Stale bytecode cannot interfere either.
"""

import sys
from collections.abc import Mapping
from dataclasses import replace
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType

from bench_core.loading.sources import Source


class _Importer:
    def __init__(self) -> None:
        self.sources: dict[str, Source] = {}

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if name not in self.sources:
            return None
        source = self.sources[name]
        spec = ModuleSpec(name, self, origin=str(source.path))  # type: ignore[arg-type]
        spec.has_location = True
        if source.is_package:
            spec.submodule_search_locations = [str(source.path.parent)]
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        source = self.sources[module.__name__]
        exec(
            compile(source.text, source.copy or source.path, "exec", dont_inherit=True),
            vars(module),
        )


_importer = _Importer()


def has_helpers(module: str) -> bool:
    """Whether the module is a snapshot that may take values from others."""
    return module in _importer.sources and len(_importer.sources) > 1


def install(sources: Mapping[str, Source]) -> None:
    """Make these, and no earlier ones, the snapshots that `import` finds first."""
    for name in {*_importer.sources, *sources}:
        if _importer.sources.get(name) is not sources.get(name):
            sys.modules.pop(name, None)
    _importer.sources = dict(sources)
    if _importer not in sys.meta_path:
        sys.meta_path.insert(0, _importer)


def relocated(sources: Mapping[str, Source], folder: Path) -> Mapping[str, Source]:
    """The same sources, with copies under `folder` unless the originals are here and unchanged.

    Debuggers and numba's cache need a real file with the same text.
    """
    if all(_is_current(source) for source in sources.values()):
        return sources
    moved = {}
    for name, source in sources.items():
        base = folder.joinpath(*name.split("."))
        path = base / "__init__.py" if source.is_package else base.with_suffix(".py")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(source.text, encoding="utf-8")
        moved[name] = replace(source, copy=path)
    return moved


def _is_current(source: Source) -> bool:
    try:
        return not source.text or Source.read(source.path) == source
    except (OSError, SyntaxError, ValueError):
        return False
