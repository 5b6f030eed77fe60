"""Compile hot loops with numba, and keep the machine code under a name made from its content.

numba's own cache goes by the date of the function's file. It misses a constant or a callee in
another file, a notebook's globals, and an edit made between importing and compiling.
"""

import itertools
import os
import pickle
import secrets
import sys
import weakref
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast, overload

import llvmlite.binding
import numba
import numpy as np
from numba.core import bytecode, caching, compiler, serialize
from numba.core.runtime import rtsys

from bench_core.errors import announce_compiling
from bench_core.files import cache_folder, digest, replacing
from bench_core.loading.outlines import Outliner
from bench_core.loading.sources import is_library

_LAYOUT = 1  # of a cache file
F = TypeVar("F", bound=Callable[..., Any])


# numba numbers its symbols from 1 in each process. Two stored versions of one function would
# share a symbol, and the one loaded first would serve for both.
def _number_afresh() -> None:
    bytecode.FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))


_number_afresh()
if sys.platform != "win32":
    os.register_at_fork(after_in_child=_number_afresh)


@overload
def compiled(function: F, /) -> F: ...
@overload
def compiled(**options: Any) -> Callable[[F], F]: ...
def compiled(function: F | None = None, /, **options: Any) -> F | Callable[[F], F]:
    """`numba.njit` with a cache on disk that follows every function and constant it uses.

    Division by zero gives inf or nan, as in numpy.
    """
    options.setdefault("error_model", "numpy")
    options.setdefault("no_cfunc_wrapper", True)  # unused here, and a tenth of the compiling

    def compile_(function: F) -> F:
        dispatcher = numba.njit(**options)(function)
        if dispatcher is not function:  # as it is under NUMBA_DISABLE_JIT
            dispatcher._cache = _ContentCache(dispatcher)
        return cast(F, dispatcher)

    return compile_ if function is None else compile_(function)


def recompile_changed() -> None:
    """numba freezes the globals that a function reads. Compile again where one has changed."""
    changed = [cache for cache in _in_use if cache.has_changed()]
    for cache in sorted(changed, key=lambda cache: len(cache.frozen)):  # callees first
        cache.dispatcher.recompile()


class _ContentCache(caching.NullCache):  # type: ignore[misc]
    """A file for each signature. One that cannot be read or written only costs compiling."""

    def __init__(self, dispatcher: Any) -> None:
        self.dispatcher = dispatcher
        self.frozen: list[tuple[dict[str, Any], str, Any]] = []
        self._paths: dict[str, Path] = {}

    def load_overload(self, signature: Any, context: Any) -> Any:
        path = self._paths[str(signature)] = self._path(signature, context)
        with suppress(Exception):
            symbols, payload = pickle.loads(path.read_bytes())
            rtsys.initialize(context)
            # Loading all that numba can compile takes a third of a second, and is seldom needed.
            if not all(map(_is_defined, symbols)):
                context.refresh()
            return compiler.CompileResult._rebuild(context, *payload)
        announce_compiling()
        context.refresh()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.lifted or result.library.has_dynamic_globals:  # holds addresses of this process
            return
        path = self._paths[str(signature)]
        module = result.library._final_module
        symbols = [
            s.name for s in (*module.functions, *module.global_variables) if s.is_declaration
        ]
        with suppress(OSError, pickle.PicklingError):
            path.parent.mkdir(parents=True, exist_ok=True)
            with replacing(path) as partial:
                partial.write_bytes(serialize.dumps((symbols, result._reduce())))

    def has_changed(self) -> bool:
        for namespace, name, old in self.frozen:
            new = namespace.get(name)
            if new is not old and not (isinstance(old, np.ndarray) and _is_copy(old, new)):
                return True
        return False

    def _path(self, signature: Any, context: Any) -> Path:
        function = self.dispatcher.py_func
        package = str(function.__module__).partition(".")[0]

        def version(module: str) -> str | None:
            top = module.partition(".")[0]
            if top == package or not is_library(top):
                return None
            return str(getattr(sys.modules.get(top), "__version__", ""))

        outliner = Outliner(version)
        content = outliner.digest((self.dispatcher, repr(self.dispatcher.locals)))
        self.frozen = [(space, name, _frozen(space[name])) for space, name in outliner.globals_read]
        _in_use.add(self)
        tools = _LAYOUT, sys.version, numba.__version__, np.__version__, numba.config.BOUNDSCHECK
        machine = context.codegen().magic_tuple()
        name = digest(function.__module__, content, str(signature), tools, machine)
        return cache_folder() / "compiled" / name


_in_use: weakref.WeakSet[_ContentCache] = weakref.WeakSet()


def _is_defined(symbol: str) -> bool:
    return symbol.startswith(("llvm.", "NRT_")) or bool(llvmlite.binding.address_of_symbol(symbol))


def _frozen(value: Any) -> Any:
    return value.copy() if isinstance(value, np.ndarray) else value


def _is_copy(old: Any, new: Any) -> bool:
    is_alike = isinstance(new, np.ndarray) and (new.dtype, new.shape) == (old.dtype, old.shape)
    return is_alike and new.tobytes() == old.tobytes()
