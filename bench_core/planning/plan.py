"""Turn a spec into scenarios and variants. All bad input is refused here, before any work."""

import math
import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import FrozenInstanceError, astuple, dataclass, replace
from pathlib import Path
from typing import Any

import cloudpickle

from bench_core.contract import (
    BASELINES,
    HOST_OFFERS,
    NONE,
    OCD,
    Board,
    Interval,
    Pool,
    Rule,
    Testbed,
    board_of,
    description,
)
from bench_core.engine.applying import as_rule
from bench_core.engine.goals import Goal
from bench_core.engine.optimum import NO_PRECISION, Optimum, optional
from bench_core.engine.tasks import Design, Entry
from bench_core.errors import BadInput, describe, located
from bench_core.files import digest, file_digest, typed_path
from bench_core.loading.fingerprints import Fingerprints
from bench_core.loading.parameters import plain, resolve
from bench_core.loading.plugin_files import load_file
from bench_core.loading.registry import Registry
from bench_core.loading.sources import Source
from bench_core.loading.surroundings import kept_apart
from bench_core.planning import limits
from bench_core.planning.documents import Node
from bench_core.planning.grids import Grid, anchored, paths_in
from bench_core.planning.spec import (
    FOR_RULES,
    FOR_TESTBEDS,
    SETTINGS,
    Item,
    Spec,
    SpecLike,
    read_spec,
    text,
)


@dataclass(frozen=True)
class Variant:
    """A rule with one choice of parameters."""

    label: str
    rule: Rule
    params: dict[str, Any]  # resolved, as JSON holds them
    options: dict[str, Any]  # those given that are the host's, such as `pool`
    code: bytes  # the function and its arguments, pickled for the workers
    fingerprint: str
    identity: str  # its name, or its label where other code has the same name and parameters

    def entry(self, scenario: "Scenario", interval: Interval) -> Entry:
        pools = scenario.design.runs > 1 and self.rule.takes != "runs"
        pool: Pool = self.options.get("pool", scenario.pool) if pools else "each"
        seed, interval = (
            digest(self.identity, self.params, pool),
            self.options.get("interval", interval),
        )
        key = digest(self.fingerprint, scenario.fingerprint)
        return Entry(
            digest(seed, interval),
            key,
            self.code,
            self.rule.takes,
            self.rule.needs,
            pool,
            robust=interval == "robust",
            seed=seed,
        )


@dataclass(frozen=True)
class Scenario:
    """A testbed with one choice of parameters, a run length and a number of runs."""

    label: str
    testbed: Testbed
    options: dict[str, Any]  # those given that are the host's
    process: Any  # the testbed's instance
    params: dict[str, Any]  # resolved, as JSON holds them
    design: Design
    replications: int
    pilot: int
    pool: Pool
    offers: frozenset[str]
    fingerprint: str

    @property
    def family(self) -> str:
        return str(self.options.get("family", self.testbed.name))

    @property
    def board(self) -> Board:
        return board_of(self.design.runs, self.design.goal is not None)

    def obstacle(self, variant: Variant) -> str | None:
        """Why the rule does not apply here, if it does not."""
        if (board := variant.options.get("board")) not in (None, self.board):
            return f"is entered on the {board} board only"
        if self.design.runs < variant.rule.min_runs:
            return f"needs at least {variant.rule.min_runs} runs"
        if missing := [name for name in variant.rule.needs if name not in self.offers]:
            return f"needs {', '.join(missing)}, which the testbed does not offer"
        return None


@dataclass(frozen=True)
class Plan:
    spec: Spec
    registry: Registry
    variants: list[Variant]
    scenarios: list[Scenario]
    sources: dict[str, Source]  # the text of all code that is keyed by its text
    added: list[str]  # plugin files given beside the spec, as seen from its folder

    def entries(self, scenario: Scenario, optimum: Optimum | None = None) -> dict[str, Entry]:
        """The baselines and the rules that apply to the scenario, by label."""
        optimum, interval = optimum or Optimum(), self.spec.setting("interval")
        ideal = optimum.ideal_used / scenario.design.runs
        length = None if math.isnan(ideal) else max(math.ceil(ideal), optimum.k_star + 1)
        entries = {
            label: Entry(
                label,
                digest(scenario.fingerprint, k, stop, interval),
                constant=k,
                robust=interval == "robust",
                length=stop,
            )
            for label, k, stop in ((NONE, 0, None), (OCD, optimum.k_star, length))
        }
        applicable = (v for v in self.variants if not scenario.obstacle(v))
        return entries | {
            variant.label: variant.entry(scenario, interval) for variant in applicable
        }


def make_plan(
    source: SpecLike,
    *,
    replications: int | None = None,
    plugins: Sequence[Path] = (),
    needs_rules: bool = True,
) -> Plan:
    """Plan a study. Every rule in the `plugins` files joins those that the spec names."""
    registry = Registry.installed()
    spec = read_spec(source, registry.specs)
    if needs_rules and not spec.rules and not plugins:
        raise spec.root.error("a spec needs rules, as in 'rules: [mser5]'.")
    if replications is not None:
        replications = SETTINGS["replications"].validate(replications)
    for node in spec.plugins:
        with node.blamed():
            load_file(spec.folder / typed_path(text(node, "a plugin")), registry)
    items = spec.rules + _newcomers(plugins, spec, registry)

    rules = [
        Grid.of(_rule(item, registry), item, FOR_RULES)
        for item in items
        if item.key not in BASELINES or item.options
    ]
    testbeds = [Grid.of(_testbed(item, registry), item, FOR_TESTBEDS) for item in spec.testbeds]
    _within(rules, limits.RULES, "rules")
    _within(testbeds, limits.SCENARIOS, "scenarios")

    planner = _Planner(spec, Fingerprints(registry.sources), replications)
    variants = _told_apart([each for grid in rules for each in planner.variants(grid)])
    scenarios = [scenario for grid in testbeds for scenario in planner.scenarios(grid)]
    added = [_from(spec, path) for path in plugins]
    return Plan(spec, registry, variants, scenarios, planner.fingerprints.sources, added)


def _from(spec: Spec, path: Path) -> str:
    is_file = spec.source is not None and (spec.folder / spec.source).is_file()
    try:
        return Path(os.path.relpath(typed_path(path), spec.folder if is_file else None)).as_posix()
    except ValueError:  # on another drive
        return path.name


def _told_apart(variants: list[Variant]) -> list[Variant]:
    codes = defaultdict(set)
    for variant in variants:
        codes[digest(variant.identity, variant.params)].add(variant.fingerprint)
    return [
        replace(c, identity=c.label) if len(codes[digest(c.identity, c.params)]) > 1 else c
        for c in variants
    ]


def _newcomers(plugins: Sequence[Path], spec: Spec, registry: Registry) -> list[Item]:
    named = {item.key for item in spec.rules}
    items = []
    for path in plugins:
        loaded = load_file(path, registry)
        if loaded.problem or not loaded.offers:
            raise BadInput(loaded.problem or f"{path} defines no rule: mark one with @rule.")
        new = [o.name for o in loaded.offers if isinstance(o, Rule) and o.name not in named]
        items += [Item(name, {}, Node(name, str(path))) for name in new]
        named.update(new)
    return items


def _rule(item: Item, registry: Registry) -> Rule:
    if item.key in BASELINES:
        raise item.node.error(f"{item.key} is a baseline, always scored: give it no parameters.")
    with item.node.blamed():
        return as_rule(item.key) if callable(item.key) else registry.rule(item.key)


def _testbed(item: Item, registry: Registry) -> Testbed:
    if isinstance(mark := description(item.key), Testbed):
        return mark
    if callable(item.key):
        raise item.node.error(f"{item.key!r} is not a testbed: mark the class with @testbed.")
    with item.node.blamed():
        return registry.testbed(item.key)


def _within(grids: list[Grid], limit: int, what: str) -> None:
    total = 0
    for grid in grids:
        if (total := total + len(grid)) > limit:
            raise grid.item.node.error(
                f"the grid makes {total:,} {what}, over the limit of {limit:,}. Split the study."
            )


class _Planner:
    def __init__(self, spec: Spec, fingerprints: Fingerprints, replications: int | None) -> None:
        self.spec, self.fingerprints, self.replications = spec, fingerprints, replications
        self.seen: dict[object, str] = {("rule", label): "the baselines" for label in BASELINES}

    def variants(self, grid: Grid) -> list[Variant]:
        rule, made = grid.plugin, []
        assert isinstance(rule, Rule)
        for label, options, given in grid.choices(self.spec.folder):
            with grid.item.node.blamed():
                self._once(("rule", label), label, grid, "remove one, or give it another label")
                values = resolve(rule, given)
                arguments, params = anchored(values, self.spec.folder), plain(rule, values)
                code = _pickled((rule.target, arguments), label)
            fingerprint = self._fingerprint(rule, values, _contents(arguments))
            made.append(Variant(label, rule, params, options, code, fingerprint, rule.name))
        return made

    def scenarios(self, grid: Grid) -> list[Scenario]:
        made = []
        for label, options, given in grid.choices(self.spec.folder):
            with grid.item.node.blamed():
                scenario = self._scenario(grid, label, options, given)
                self._once(("scenario", label), label, grid, "remove one, or relabel it")
                pool = scenario.pool if scenario.design.runs > 1 else None
                self._once((scenario.design.stream, pool), label, grid, "remove one")
            made.append(scenario)
        return made

    def _scenario(
        self, grid: Grid, label: str, options: dict[str, Any], given: dict[str, Any]
    ) -> Scenario:
        testbed, spec = grid.plugin, self.spec
        assert isinstance(testbed, Testbed)
        if "n" not in options:
            raise BadInput(f"give the run length, as in '{testbed.name}: {{n: 1000}}'.")
        n, runs = options["n"], options.get("runs", 1)
        if runs * n > limits.OBSERVATIONS:
            raise BadInput(f"runs x n is over the limit of {limits.OBSERVATIONS:,}. Lower one.")
        pool = options.get("pool", spec.setting("pool"))
        asked = self.replications or options.get("replications")
        if not asked and "replications" in spec.settings:
            asked = spec.setting("replications")
        goal = Goal.of(options.get("precision"), options.get("half_width"))
        values = resolve(testbed, given)
        arguments = anchored(values, spec.folder)
        try:
            with kept_apart(testbed.target):
                process = testbed.target(**arguments)
                facts = optional(process, "facts") or {}
                offers = frozenset([*HOST_OFFERS, *getattr(process, "side_series", ()), *facts])
                stock = optional(process, "recorded_runs", n)
                if goal and goal.precision and _known_truth(process) == 0:
                    raise ValueError(f"the truth is 0, so {NO_PRECISION}.")
        except (Exception, SystemExit) as error:
            cause = str(error) if isinstance(error, ValueError) else located(error)
            if isinstance(error, FrozenInstanceError):
                cause += ". Declare parameters as annotated fields, and the rest as properties."
            raise BadInput(f"{label}: {cause}") from None

        params, files = plain(testbed, values), _contents(arguments)
        aims = astuple(goal) if goal else ()
        scenario = Scenario(
            label,
            testbed,
            options,
            process,
            params,
            Design(
                _pickled(process, label),
                testbed.takes,
                n,
                runs,
                stream=digest(spec.setting("seed"), testbed.name, params, n, runs, *files, *aims),
                goal=goal,
            ),
            asked or spec.setting("replications"),
            spec.setting("pilot"),
            pool,
            offers,
            self._fingerprint(testbed, values, files),
        )
        return scenario if stock is None else _from_stock(scenario, stock, asked)

    def _fingerprint(self, plugin: Rule | Testbed, values: dict[str, Any], files: list[str]) -> str:
        others = {name: value for name, value in values.items() if not any(paths_in(value))}
        version = plugin.version if isinstance(plugin, Testbed) else None
        return self.fingerprints.of(plugin.target, plugin.takes, version, others, files)

    def _once(self, key: object, label: str, grid: Grid, fix: str) -> None:
        if key in self.seen:
            raise BadInput(f"{label} is there already, from {self.seen[key]}: {fix}.")
        self.seen[key] = grid.item.node.place


def _known_truth(process: Any) -> object:
    truth = process.truth() if callable(process.truth) else process.truth
    return getattr(truth, "value", truth)


def _from_stock(scenario: Scenario, stock: tuple[int, int], asked: int | None) -> Scenario:
    """Fit the scenario to a finite stock of runs, none of which may serve twice."""
    aside, scored = stock
    most = scored // scenario.design.runs
    if aside < 2 or most < (asked or 2):
        fix = f"Ask for at most {most} replications, or record" if most >= 2 else "Record"
        raise BadInput(
            f"{scenario.label}: {scored} recorded runs can be scored, beside {aside} that choose "
            f"k*, which is too few for {asked or 2} replications. {fix} more runs."
        )
    return replace(scenario, replications=asked or most)


def _contents(values: dict[str, Any]) -> list[str]:
    """Digests of the files among the parameters."""
    paths = paths_in(values)
    files = [f for path in paths for f in (sorted(path.rglob("*")) if path.is_dir() else [path])]
    return [file_digest(file) for file in files if file.is_file()]


def _pickled(value: object, label: str) -> bytes:
    try:
        return bytes(cloudpickle.dumps(value))
    except Exception as error:
        raise BadInput(
            f"{label} cannot be sent to a worker ({describe(error)}). Define it in a plugin file."
        ) from None
