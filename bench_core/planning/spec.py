"""A spec's settings and items, checked for form. `plan` gives the items their meaning."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeAlias

from pydantic import Field

from bench_core.contract import GOALS, Board, Interval, Pool
from bench_core.errors import BadInput, unknown
from bench_core.files import typed_path
from bench_core.loading.parameters import REQUIRED, Parameter
from bench_core.planning import documents, limits
from bench_core.planning.documents import Node

SpecLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any]

_Replications = Annotated[int, Field(ge=2, le=limits.REPLICATIONS)]
SETTINGS = {
    setting.name: setting
    for setting in (
        Parameter("seed", Annotated[int, Field(ge=0)], 1),
        Parameter("replications", _Replications, 1000),
        Parameter("pilot", _Replications, 2000),
        Parameter("timeout", Annotated[float, Field(gt=0)], 600.0),
        Parameter("pool", Pool, "each"),
        Parameter("interval", Interval, "robust"),
    )
}
# What the host, not the plugin, takes from an item. A plugin's own parameter of the name wins.
FOR_RULES = {
    "pool": SETTINGS["pool"],
    "interval": SETTINGS["interval"],
    "board": Parameter("board", Board, None),
}
FOR_TESTBEDS = {
    "n": Parameter("n", Annotated[int, Field(ge=2)], REQUIRED),
    "runs": Parameter("runs", Annotated[int, Field(ge=1)], 1),
    "pool": SETTINGS["pool"],
    **{name: Parameter(name, float, None) for name in GOALS},
    "apart": Parameter("apart", bool, False),
    "replications": SETTINGS["replications"],
    "family": Parameter("family", Annotated[str, Field(min_length=1)], None),
}
KEYS = ("name", "version", "description", "plugins", "rules", "testbeds", *SETTINGS)


@dataclass(frozen=True)
class Item:
    """One item of `rules` or `testbeds`: a name (from Python, also the object) and its options."""

    key: Any
    options: dict[str, Node]
    node: Node


@dataclass(frozen=True)
class Spec:
    name: str
    version: str
    description: str
    source: str | None  # what to type after `bench run`, less any folder
    folder: Path
    root: Node
    settings: dict[str, Node]
    plugins: list[Node]
    rules: list[Item]
    testbeds: list[Item]

    def setting(self, name: str) -> Any:
        if name not in self.settings:
            return SETTINGS[name].default
        with self.settings[name].blamed():
            return SETTINGS[name].validate(self.settings[name].plain())


def read_spec(spec: SpecLike, bundled: Mapping[str, Path]) -> Spec:
    """From a file, the name of a bundled spec, or a dict."""
    if isinstance(spec, Mapping):
        return _checked(documents.from_python(spec), None, Path())
    typed, path = os.fspath(spec), typed_path(spec)
    if path.exists() and not path.is_dir():
        return _checked(documents.read(path, typed), path.name, path.parent)
    if typed in bundled:
        return _checked(documents.read(bundled[typed], typed), typed, bundled[typed].parent)
    cause = "is a folder, not a spec file" if path.is_dir() else "is not a file"
    raise BadInput(f"{typed} {cause}, and an {unknown('bundled spec', typed, bundled)}")


def text(node: Node, what: str) -> str:
    """A name or label, as typed: `label: 010` is not ten."""
    value = node.value if node.text is None else node.text
    if not isinstance(value, str | int | float | os.PathLike) or not str(value).strip():
        raise node.error(f"{what} must be one piece of text.")
    return str(value)


def _checked(root: Node, source: str | None, folder: Path) -> Spec:
    if not isinstance(root.value, dict):
        raise root.error("a spec is a mapping with the keys 'rules' and 'testbeds'.")
    keys: dict[str, Node] = root.value
    for key, node in keys.items():
        if key not in KEYS:
            raise node.error(unknown("key", key, KEYS))
    keys = {key: node for key, node in keys.items() if node.value is not None}  # blank is unset
    lists = {
        key: _items(keys[key]) if key in keys else [] for key in ("plugins", "rules", "testbeds")
    }
    if not lists["testbeds"]:
        raise root.error("a spec needs testbeds, as in 'testbeds: [ar1: {n: 1000}]'.")
    about = {key: text(keys[key], key) for key in ("name", "version", "description") if key in keys}
    spec = Spec(
        name=about.get("name", Path(source or "study").stem),
        version=about.get("version", ""),
        description=about.get("description", "").strip(),
        source=source,
        folder=folder,
        root=root,
        settings={key: node for key, node in keys.items() if key in SETTINGS},
        plugins=lists["plugins"],
        rules=[_item(node) for node in lists["rules"]],
        testbeds=[_item(node) for node in lists["testbeds"]],
    )
    for name in SETTINGS:
        spec.setting(name)
    return spec


def _items(node: Node) -> list[Node]:
    """A list; one item or a mapping of several may stand for it."""
    if isinstance(node.value, dict):
        return [Node({key: value}, value.place) for key, value in node.value.items()]
    return node.value if isinstance(node.value, list) else [] if node.value is None else [node]


def _item(node: Node) -> Item:
    if isinstance(node.value, str) or callable(node.value):
        return Item(node.value, {}, node)
    if isinstance(node.value, dict) and len(node.value) == 1:
        [(key, options)] = node.value.items()
        if options.value is None or isinstance(options.value, dict):
            return Item(key, options.value or {}, node)
    raise node.error(
        "an entry is a name, or one name with its parameters under it, as in '- mser: {batch: 5}'."
    )
