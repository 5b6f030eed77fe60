"""Name the code behind a result, so that a stored one is reused only if nothing changed.

A fingerprint covers source text and library versions, and no path.
"""

import dis
import hashlib
import sys
import uuid
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import packages_distributions, version
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from bench_core.contract import MARK
from bench_core.files import digest
from bench_core.loading.sources import Source, gather, home, is_installed

NUMERICAL = ("numpy", "numba", "scipy")
_HOST = ("answers", "blocks", "estimates", "optimum", "simulating", "tally", "tasks")
# In the host's own fingerprint, or without effect on a number.
_COVERED = {*NUMERICAL, *sys.stdlib_module_names, "bench_core", "pydantic"}
# Of a class: what says nothing of its behaviour, or repeats its fields.
_BOOKKEEPING = (
    *(MARK, "_abc_impl", "__dataclass_", "__dict__", "__weakref__", "__annotat"),
    *("__doc__", "__repr__", "__slotnames__", "__firstlineno__"),
)
# Where numba's functions, methods, properties and caches keep the function itself.
_INNER = ("py_func", "__func__", "fget", "__wrapped__")
_distributions = cache(packages_distributions)


@cache
def numerical_versions() -> dict[str, str]:
    return {name: version(name) for name in ("warmup-bench", *NUMERICAL)}


class Fingerprints:
    def __init__(self, snapshots: Mapping[str, Source]) -> None:
        self._snapshots = snapshots
        self._modules: dict[str, str] = {}
        host = [
            Source.read(Path(__file__).parents[1] / "engine" / f"{name}.py").text for name in _HOST
        ]
        self._host = digest(host, numerical_versions())

    def of(self, plugin: Any, *values: object) -> str:
        """The fingerprint of a function or class, with the values that it is given."""
        # Its own module counts by its source, even if it is an installed one.
        own = self._module(plugin.__module__) if _is_importable(plugin) else ""
        return digest(self._host, own, self._outline((plugin, values), {}))

    def _outline(self, value: Any, seen: dict[int, Any]) -> object:
        """Anything, as plain data that is the same in every process, unlike a pickle.

        What can be imported counts by its module. What was defined in a notebook, a script or
        another function counts by its bytecode and all that it refers to.
        """
        if value is None or type(value) in (bool, int, float, complex, str):
            return repr(value)
        if isinstance(value, bytes):
            return hashlib.sha256(value).hexdigest()
        if isinstance(value, ModuleType):
            return [value.__name__, self._imported(value.__name__)]
        if _is_importable(value):
            return [value.__qualname__, self._imported(value.__module__)]
        if type(value) in (set, frozenset):
            return sorted(digest(self._outline(member, dict(seen))) for member in value)
        if type(value) is tuple:
            return [self._outline(part, seen) for part in value]
        if id(value) in seen:
            return "again"
        seen[id(value)] = value
        return [type(value).__name__, *(self._outline(p, seen) for p in self._parts(value))]

    def _parts(self, value: Any) -> Iterator[object]:
        if type(value) in (list, dict):
            yield from value.items() if isinstance(value, dict) else value
        elif isinstance(value, FunctionType):
            yield value.__code__, value.__defaults__, value.__kwdefaults__
            for cell in value.__closure__ or ():
                with suppress(ValueError):  # a variable not yet assigned
                    yield cell.cell_contents
            for operation, name in _references(value.__code__):
                is_import = operation == "IMPORT_NAME"
                yield self._imported(name) if is_import else value.__globals__.get(name)
        elif isinstance(value, CodeType):
            yield value.co_code, value.co_consts, value.co_names, value.co_varnames
        elif isinstance(value, type):
            yield value.__name__, value.__bases__
            yield from (
                item for item in vars(value).items() if not item[0].startswith(_BOOKKEEPING)
            )
        elif inner := [getattr(value, a) for a in _INNER if callable(getattr(value, a, None))]:
            yield inner[0], getattr(value, "__self__", None)
        else:
            try:
                recipe = value.__reduce_ex__(4)
            except Exception:  # then nothing says that it is unchanged
                recipe = uuid.uuid4().hex
            for part in recipe if isinstance(recipe, tuple) else [recipe]:
                yield list(part) if isinstance(part, Iterator) else part

    def _imported(self, name: str) -> str:
        """A library counts by its version, anything else by its source."""
        top = name.partition(".")[0]
        if top in _COVERED or not top:
            return ""
        file = home(name) or home(top)
        return _library(top) if file is None or is_installed(file) else self._module(name)

    def _module(self, name: str) -> str:
        if name not in self._modules:
            self._modules[name] = ""  # packages may import each other
            self._modules[name] = self._read(name)
        return self._modules[name]

    def _read(self, name: str) -> str:
        top, file = name.partition(".")[0], home(name)
        if top in _COVERED or (file is None and name != top):
            return ""
        if name not in self._snapshots and not (file and file.suffix == ".py" and file.is_file()):
            return _library(top)
        source = self._snapshots.get(name) or Source.read(file or Path())
        root = source.path.parents[name.count(".") + source.is_package]
        local, outside = gather(
            name, source, root, lambda other: other == top or other in self._snapshots
        )
        texts = [self._snapshots.get(module, found).text for module, found in local.items()]
        if name in self._snapshots:
            texts += [other.text for other in self._snapshots.values() if other.unnamed]
        return digest(sorted(texts), sorted(set(map(self._imported, sorted(outside)))))


def _is_importable(value: Any) -> bool:
    module, name = getattr(value, "__module__", None), getattr(value, "__qualname__", None)
    if not isinstance(module, str) or not isinstance(name, str) or module == "__main__":
        return False
    return getattr(sys.modules.get(module), name, None) is value


def _references(code: CodeType) -> Iterator[tuple[str, str]]:
    """The globals that code reads and the modules that it imports, nested code included."""
    module = ""
    for step in dis.get_instructions(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            yield step.opname, step.argval
        elif step.opname == "IMPORT_NAME":
            yield step.opname, (module := step.argval)
        elif step.opname == "IMPORT_FROM":
            yield "IMPORT_NAME", f"{module}.{step.argval}"
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _references(constant)


@cache
def _library(top: str) -> str:
    return digest(sorted({(name, version(name)) for name in _distributions().get(top, [])}))
