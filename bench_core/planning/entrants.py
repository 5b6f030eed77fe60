"""Which rules enter a study: the spec's, those of `--plugin`, and those that `--rule` picks."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from bench_core.contract import BASELINES, Rule
from bench_core.engine.applying import as_rule
from bench_core.errors import BadInput
from bench_core.loading.plugin_files import load_file
from bench_core.loading.registry import Registry
from bench_core.planning.calls import IN_FILE
from bench_core.planning.documents import Node
from bench_core.planning.spec import Item, Spec, called


def files_named(picked: Sequence[str]) -> list[Path]:
    return [Path(match[1]) for text in picked if (match := IN_FILE.fullmatch(text.strip()))]


def entrants(
    spec: Spec, plugins: Sequence[Path], picked: Sequence[str], registry: Registry
) -> list[Item]:
    files = {path.resolve(): path for path in (*plugins, *files_named(picked))}
    offered = {place: _rules_in(path, registry) for place, path in files.items()}
    items, whole_files = [] if picked else list(spec.rules), list(plugins)
    for text in dict.fromkeys(map(str.strip, picked)):
        if (match := IN_FILE.fullmatch(text)) and not match[2]:
            whole_files.append(Path(match[1]))
        else:
            labelled = [
                i for i in spec.rules if "label" in i.options and i.options["label"].value == text
            ]
            items += labelled or [called(match[2] if match else text, f"--rule {text}")]
    for path in whole_files:
        named = {item.key for item in items}
        new = [name for name in offered[path.resolve()] if name not in named]
        items += [Item(name, {}, Node(name, str(path))) for name in new]
    return [item for item in items if item.key not in BASELINES or item.options]


def rule_of(item: Item, registry: Registry) -> Rule:
    if item.key in BASELINES:
        raise item.node.error(f"{item.key} is a baseline, always scored: give it no parameters.")
    with item.node.blamed():
        if callable(item.key):
            return as_rule(item.key)
        if item.key not in registry.rules and not registry.problems and (file := _defining(item)):
            raise BadInput(
                f"unknown rule {item.key!r}. It seems to be in {file.name}, which is not loaded: "
                f"add 'plugins: [{file.name}]' to the spec, or give --plugin."
            )
        return registry.rule(item.key)


def _rules_in(path: Path, registry: Registry) -> list[str]:
    loaded = load_file(path, registry)
    if loaded.problem or not loaded.offers:
        raise BadInput(loaded.problem or f"{path} defines no rule: mark one with @rule.")
    return [offer.name for offer in loaded.offers if isinstance(offer, Rule)]


def _defining(item: Item) -> Path | None:
    """A file beside the spec with a function of the rule's name. It is read, not run."""
    name = re.escape(item.key)
    pattern = re.compile(rf"^@.*rule.*\ndef {name}\(|^{name} *(<-|=) *function", re.MULTILINE)
    for path in sorted([*item.folder.glob("*.py"), *item.folder.glob("*.[Rr]")]):
        with suppress(OSError):
            if pattern.search(path.read_text(encoding="utf-8", errors="replace")):
                return path
    return None
