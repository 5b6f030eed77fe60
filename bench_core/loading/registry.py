"""Find plugins through pluggy: installed ones by entry point, and any module handed in."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path
from pkgutil import iter_modules
from types import ModuleType
from typing import Any

import pluggy

from bench_core.contract import Plugin, Reader, Report, Rule, Testbed, description
from bench_core.errors import BadInput, located, unknown
from bench_core.loading.sources import Source
from bench_core.loading.surroundings import kept_apart

GROUP = "warmup_bench"
hookimpl = pluggy.HookimplMarker(GROUP)


class Hooks:
    @pluggy.HookspecMarker(GROUP)
    def bench_plugins(self) -> Iterable[object]:
        """Marked functions and classes, modules that hold them, and paths of specs to bundle.

        A module without this hook offers every marked function and class in it. A package that
        has none offers those of its modules, but for any whose name begins with an underscore.
        """
        raise NotImplementedError


class Registry:
    """Everything on offer, by name. What could not be loaded is told in `problems`."""

    def __init__(self) -> None:
        self.rules: dict[str, Rule] = {}
        self.testbeds: dict[str, Testbed] = {}
        self.reports: dict[str, Report] = {}
        self.readers: dict[str, Reader] = {}
        self.specs: dict[str, Path] = {}
        self.problems: list[str] = []
        self.sources: dict[str, Source] = {}  # plugin files and their helpers, by module name
        self.packages: set[str] = set()  # the top-level modules of installed plugins
        self.origins: dict[tuple[type, str], str] = {}
        self._yielding: set[tuple[type, str]] = set()
        self._clashes: dict[tuple[type, str], str] = {}

    @classmethod
    def installed(cls) -> "Registry":
        # Not pluggy's loader, which is unsorted and stops at the first broken plugin.
        registry = cls()
        for point in sorted(entry_points(group=GROUP), key=lambda p: (p.name, p.value)):
            origin = f"{point.dist.name} {point.dist.version}" if point.dist else point.value
            registry.packages.add(point.module.partition(".")[0])
            with registry.guarded(f"{point.value} ({origin})"):
                registry.add(point.load(), origin)
        return registry

    @contextmanager
    def guarded(self, plugin: str) -> Iterator[None]:
        """Note a plugin that fails to load, and go on."""
        try:
            with kept_apart():
                yield
        except (Exception, SystemExit) as error:
            self.problems.append(f"plugin {plugin} did not load: {located(error)}.")

    def add(self, plugin: object, origin: str) -> list[Plugin | Path]:
        """Register all that `plugin` offers, or nothing of it if it fails."""
        # A manager of its own, because pluggy leaves an invalid plugin half registered.
        manager = pluggy.PluginManager(GROUP)
        manager.add_hookspecs(Hooks)
        manager.register(plugin)
        manager.check_pending()
        answers = manager.hook.bench_plugins() or [[plugin]]
        offers = [offer for answer in answers for item in answer for offer in _offers(item)]
        for offer in offers:
            self._enter(offer, origin, getattr(plugin, "YIELDS", ()))
        return offers

    def rule(self, name: str) -> Rule:
        self._require(Rule, name, self.rules)
        return self.rules[name]

    def testbed(self, name: str) -> Testbed:
        self._require(Testbed, name, self.testbeds)
        return self.testbeds[name]

    def origin(self, plugin: Plugin) -> str:
        return self.origins.get((type(plugin), plugin.name), "Python")

    def _enter(self, offer: Plugin | Path, origin: str, yields: Collection[str]) -> None:
        """`yields` are names that give way, since a user's plugin may have had them first."""
        tables: dict[type, dict[str, Any]]
        tables = {
            Rule: self.rules,
            Testbed: self.testbeds,
            Report: self.reports,
            Reader: self.readers,
            Path: self.specs,
        }
        kind, name = key = (
            (Path, offer.stem) if isinstance(offer, Path) else (type(offer), offer.name)
        )
        first = tables[kind].get(name)
        if first is None or (first != offer and key in self._yielding):
            tables[kind][name], self.origins[key] = offer, origin
            (self._yielding.add if name in yields else self._yielding.discard)(key)
        elif first != offer and name not in yields:
            both = f"{self.origins[key]} and {origin}"
            if self.origins[key] == origin:
                both = f"two files named {origin}"
            self._clashes[key] = f"{both} both define {name!r}: rename one, or leave one out."
            self.problems.append(self._clashes[key])

    def _require(self, kind: type, name: str, known: Iterable[str]) -> None:
        if (kind, name) in self._clashes:
            raise BadInput(self._clashes[kind, name])
        if name not in known:
            raise BadInput(" ".join([*self.problems, unknown(kind.__name__.lower(), name, known)]))


def _offers(item: object) -> list[Plugin | Path]:
    if isinstance(item, Path):
        return [item]
    candidates = list(vars(item).values()) if isinstance(item, ModuleType) else [item]
    found: list[Plugin | Path] = [mark for c in candidates if (mark := description(c))]
    if not found and isinstance(item, ModuleType):
        for member in iter_modules(getattr(item, "__path__", ())):
            if not member.name.startswith("_"):
                found += _offers(import_module(f"{item.__name__}.{member.name}"))
    return list(dict.fromkeys(found))
