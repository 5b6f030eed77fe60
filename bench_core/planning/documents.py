"""Read a spec's YAML into values that remember their line.

Scalars follow YAML 1.2, not PyYAML's 1.1: `1e5` is a number, `010` is ten and `no` is text.
"""

import codecs
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from bench_core.errors import BadInput
from bench_core.planning import limits

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_INTEGER = re.compile(r"[-+]?[0-9]{1,400}")
_REAL = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}
_MARKS = {  # UTF-32 first: one of its marks begins like UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass(frozen=True, slots=True)
class Node:
    """A scalar, a list of nodes or a dict of nodes, and where it was written."""

    value: Any
    place: str
    text: str | None = None  # a scalar as typed
    size: int = 1
    depth: int = 0

    def plain(self) -> Any:
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value

    def error(self, message: str) -> BadInput:
        return _Placed(f"{self.place}: {message}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Give this node's place to bad input that has none yet."""
        try:
            yield
        except _Placed:
            raise
        except BadInput as error:
            raise self.error(str(error)) from None


class _Placed(BadInput):
    pass


def from_python(value: Any, place: str = "spec", depth: int = 0) -> Node:
    _check(Node(None, "spec", depth=depth))
    if isinstance(value, Mapping):
        names = {key: getattr(key, "__name__", key) for key in value}
        value = {k: from_python(v, f"{place}[{names[k]!r}]", depth + 1) for k, v in value.items()}
    elif hasattr(value, "tolist"):
        return from_python(value.tolist(), place, depth)
    elif isinstance(value, list | tuple | range):
        _check(Node(None, place, size=len(value)))
        value = [from_python(item, f"{place}[{i}]", depth + 1) for i, item in enumerate(value)]
    return _node(value, place)


def placed(value: Any, place: str) -> Node:
    """A value or a list of values, all written at one place."""
    return _node(
        [placed(v, place) for v in value] if isinstance(value, list | tuple) else value, place
    )


def read(path: Path, name: str) -> Node:
    text = read_text(path, name)
    try:
        return _Composer(text, name).document()
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = mark.line if mark else 0
        context = ""
        if error.context_mark and error.context_mark.line != line:
            context = f" {error.context} that begins on line {error.context_mark.line + 1}"
        tabbed = "\t" in "".join(text.split("\n")[line : line + 1])
        fix = "Indent with spaces, not tabs" if tabbed else "Check indents, brackets and quotes"
        raise BadInput(f"{name}:{line + 1}: not YAML: {error.problem}{context}. {fix}.") from None
    except yaml.YAMLError:
        raise BadInput(f"{name}: not a text file. Give the path of a YAML spec.") from None


def read_text(path: Path, name: str) -> str:
    with path.open("rb") as file:
        data = file.read(limits.SPEC_BYTES + 1)
    if len(data) > limits.SPEC_BYTES:
        raise BadInput(f"{name}: over the limit of {limits.SPEC_BYTES:,} bytes. Use grids.")
    encoding = next((e for mark, e in _MARKS.items() if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    text = data.decode(encoding, errors="replace").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a")
    # Another code page does no harm in a comment. In a value it cannot be guessed.
    for number, line in enumerate(text.split("\n"), 1):
        if "\N{REPLACEMENT CHARACTER}" in re.split(r"(?:^|\s)#", line, maxsplit=1)[0]:
            raise BadInput(f"{name}:{number}: this line is not UTF-8. Save the file as UTF-8.")
    return text


class _Composer:
    """Builds nodes from the parser's events, so that limits apply before anything expands."""

    def __init__(self, text: str, name: str) -> None:
        self.events = yaml.parse(text, Loader=_LOADER)
        self.name = name
        self.anchors: dict[str, Node] = {}
        self.count = 0

    def document(self) -> Node:
        found = [self.node(e, 0) for e in self.events if isinstance(e, yaml.NodeEvent)]
        found = [node for node in found if node.value is not None]
        if len(found) > 1:
            raise found[1].error("a second document begins here. A spec is one document.")
        return found[0] if found else Node(None, f"{self.name}:1")

    def node(self, event: Any, depth: int) -> Node:
        place = f"{self.name}:{event.start_mark.line + 1}"
        self.count += 1
        _check(here := Node(None, place, size=self.count, depth=depth))
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise here.error(f"*{event.anchor} must come after the whole of &{event.anchor}.")
            return self.anchors[event.anchor]
        if event.tag:
            raise here.error(f"a spec takes no tags: remove {event.tag}.")
        if isinstance(event, yaml.ScalarEvent):
            made = Node(event.value if event.style else _scalar(event.value), place, event.value)
        else:
            children = []
            while not isinstance(child := next(self.events), yaml.CollectionEndEvent):
                children.append(self.node(child, depth + 1))
            is_list = isinstance(event, yaml.SequenceStartEvent)
            made = _node(children if is_list else _mapping(children), place)
        if event.anchor:
            self.anchors[event.anchor] = made
        return made


def _scalar(text: str) -> Any:
    digits = re.sub(r"(?<=[0-9])_(?=[0-9])", "", text)
    if _INTEGER.fullmatch(digits):
        return int(digits)
    return float(digits) if _REAL.fullmatch(digits) else _WORDS.get(text.lower(), text)


def _mapping(children: list[Node]) -> dict[str, Node]:
    own: dict[str, Node] = {}
    for key, value in zip(children[::2], children[1::2], strict=True):
        if key.text is None:
            raise key.error("a key must be a plain name.")
        if key.text in own:
            raise key.error(f"{key.text!r} is repeated (first at {own[key.text].place}): keep one.")
        own[key.text] = replace(value, place=key.place)
    merged: dict[str, Node] = {}
    if bases := own.pop("<<", None):
        for base in bases.value if isinstance(bases.value, list) else [bases]:
            if not isinstance(base.value, dict):
                raise bases.error("only a mapping can be merged with <<.")
            merged = base.value | merged
    return merged | own


def _node(value: Any, place: str) -> Node:
    children = value.values() if isinstance(value, dict) else value if type(value) is list else []
    size = 1 + sum(child.size for child in children)
    depth = max((child.depth + 1 for child in children), default=0)
    return _check(Node(value, place, size=size, depth=depth))


def _check(node: Node) -> Node:
    if node.depth > limits.NESTING:
        raise node.error(f"nested deeper than the limit of {limits.NESTING} levels. Flatten it.")
    if node.size > limits.VALUES:
        raise node.error(
            f"over the limit of {limits.VALUES:,} values, with aliases expanded. Split the study."
        )
    return node
