"""Keep one plugin's settings from another: numpy's errors, warning filters, the working folder.

What a plugin's module sets on import holds in that plugin's calls. What a call sets is undone.
"""

import os
import pickle
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np


class Surroundings(NamedTuple):
    errors: Any
    filters: list[Any]
    folder: str

    @classmethod
    def now(cls) -> "Surroundings":
        try:
            folder = os.getcwd()  # noqa: PTH109 (a Path costs five times as much)
        except OSError:  # it has been deleted
            folder = ""
        return cls(np.geterr(), list(warnings.filters), folder)

    def restore(self) -> None:
        if (now := self.now()) == self:
            return
        np.seterr(**self.errors)
        if now.filters != self.filters:
            warnings.resetwarnings()
            warnings.filters.extend(self.filters)  # type: ignore[attr-defined]
        with suppress(OSError):
            os.chdir(self.folder)


_set_on_import: dict[str, Surroundings] = {}


@contextmanager
def kept_apart(plugin: object = None) -> Iterator[None]:
    before = Surroundings.now()
    try:
        if own := _set_on_import.get(getattr(plugin, "__module__", "")):
            own.restore()
        yield
    finally:
        before.restore()


def imported(name: str) -> ModuleType:
    if name not in sys.modules:
        with kept_apart():
            before = Surroundings.now()
            import_module(name)
            _note_import(name, before)
    return sys.modules[name]


def _note_import(module: str, before: Surroundings) -> None:
    _set_on_import.pop(module, None)
    if (after := Surroundings.now()) != before:
        _set_on_import[module] = after


@lru_cache(maxsize=256)
def unpickled(code: bytes) -> Any:
    """A testbed, or a rule's function with its parameters."""
    with kept_apart():
        before, known = Surroundings.now(), set(sys.modules)
        value = pickle.loads(code)
        module = getattr(value[0] if type(value) is tuple else value, "__module__", "")
        if module not in known:
            _note_import(module, before)
    return value
