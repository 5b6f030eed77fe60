"""Turn a spec into scenarios and variants. All bad input is refused here, before any work."""

import math
import os
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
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
from bench_core.engine.goals import Goal
from bench_core.engine.optimum import LONGEST_GUESS, NO_PRECISION, Optimum, Published, optional
from bench_core.engine.tasks import Design, Entry
from bench_core.engine.truths import long_run_length, stated_truth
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
from bench_core.planning.entrants import entrants, files_named, rule_of
from bench_core.planning.grids import Grid, anchored, paths_in
from bench_core.planning.spec import (
    FOR_RULES,
    FOR_TESTBEDS,
    SETTINGS,
    Item,
    Spec,
    SpecLike,
    read_spec,
)
from bench_core.planning.suites import Suite, published_suites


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
    model_fingerprint: str  # the same, without the start

    @property
    def family(self) -> str:
        return str(self.options.get("family", self.testbed.name))

    @property
    def model(self) -> Design:
        return self.design.model or self.design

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
    picked: list[str]  # rules given in place of the spec's
    changes: list[str]  # to the spec's own settings
    suites: list[Suite]

    @property
    def identity(self) -> str:
        """Studies that share it have the same data, weights and intervals."""
        scenarios = [
            (s.design.stream, s.replications, s.pilot, s.pool, s.family, "apart" in s.options)
            for s in self.scenarios
        ]
        return digest(sorted(scenarios), self.spec.setting("interval"))

    @property
    def change(self) -> str:
        """How the study differs from the versioned suite whose name it bears, if it does."""
        spec = self.spec
        namesakes = [s for s in self.suites if (s.name, s.version) == (spec.name, spec.version)]
        if any(suite.identity != self.identity for suite in namesakes):
            return ", ".join(self.changes) or "edited"
        return ", ".join(self.changes) if spec.version and not namesakes else ""

    def published(self, scenario: Scenario) -> Published | None:
        for suite in self.suites:
            if (found := suite.optima.get(scenario.design.stream)) and found[
                "pilot"
            ] == scenario.pilot:
                return Published(Optimum(**found["optimum"]), found["probe"])
        return None

    def path_of(self, path: Path) -> str:
        return _from(self.spec, path)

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
    seed: int | None = None,
    plugins: Sequence[Path] = (),
    rules: Sequence[str] = (),
    needs_rules: bool = True,
) -> Plan:
    """Plan a study. `rules` take the place of the spec's, and those of `plugins` join them."""
    registry = Registry.installed()
    spec = read_spec(source, registry.specs)
    if needs_rules and not (spec.rules or plugins or rules):
        raise spec.root.error("a spec needs rules, as in 'rules: [mser5]'.")
    changes = []
    if replications is not None:
        replications = SETTINGS["replications"].validate(replications)
        changes.append(f"{replications:,} replications")
    if seed is not None and SETTINGS["seed"].validate(seed) != spec.setting("seed"):
        spec = replace(spec, settings=spec.settings | {"seed": Node(seed, "--seed")})
        changes.append(f"seed {seed}")
    for path, node in spec.plugins:
        with node.blamed():
            load_file(path, registry)

    items = entrants(spec, plugins, rules, registry)
    grids = [Grid.of(rule_of(item, registry), item, FOR_RULES) for item in items]
    testbeds = [Grid.of(_testbed(item, registry), item, FOR_TESTBEDS) for item in spec.testbeds]
    _within(grids, limits.RULES, "rules")
    _within(testbeds, limits.SCENARIOS, "scenarios")

    planner = _Planner(spec, Fingerprints(registry.sources), replications)
    variants = _told_apart([each for grid in grids for each in planner.variants(grid)])
    scenarios = [scenario for grid in testbeds for scenario in planner.scenarios(grid)]
    added = [_from(spec, path) for path in dict.fromkeys([*plugins, *files_named(rules)])]
    sources, suites = planner.fingerprints.sources, published_suites(registry.specs)
    return Plan(spec, registry, variants, scenarios, sources, added, list(rules), changes, suites)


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
        for label, options, given in grid.choices():
            with grid.item.node.blamed():
                self._once(("rule", label), label, grid, "remove one, or give it another label")
                values = resolve(rule, given)
                arguments, params = anchored(values, grid.item.folder), plain(rule, values)
                code = _pickled((rule.target, arguments), label)
            fingerprint = self._fingerprint(rule, values, _contents(arguments))
            made.append(Variant(label, rule, params, options, code, fingerprint, rule.name))
        return made

    def scenarios(self, grid: Grid) -> list[Scenario]:
        made = []
        for label, options, given in grid.choices():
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
        arguments = anchored(values, grid.item.folder)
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
        size = runs * (min(n, LONGEST_GUESS) if goal else n)
        model, model_fingerprint = self._model(grid, process, given, size)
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
                model=model,
            ),
            asked or spec.setting("replications"),
            spec.setting("pilot"),
            pool,
            offers,
            self._fingerprint(testbed, values, files),
            model_fingerprint,
        )
        return scenario if stock is None else _from_stock(scenario, stock, asked)

    def _model(
        self, grid: Grid, process: Any, given: dict[str, Any], size: int
    ) -> tuple[Design, str]:
        """The design of a simulated truth's long runs, which no start or run length changes."""
        testbed = grid.plugin
        assert isinstance(testbed, Testbed)
        starts = getattr(process, "start_parameters", ())
        values = resolve(testbed, given)
        if any(name in given for name in starts):
            with suppress(Exception), kept_apart(testbed.target):  # the default start may not fit
                steady = resolve(testbed, {k: v for k, v in given.items() if k not in starts})
                process, values = testbed.target(**anchored(steady, grid.item.folder)), steady
        length = long_run_length(size, testbed.takes)
        files = _contents(anchored(values, grid.item.folder))
        stream = digest(
            self.spec.setting("seed"), testbed.name, plain(testbed, values), length, *files
        )
        model = Design(_pickled(process, testbed.name), testbed.takes, length, 1, stream)
        return model, self._fingerprint(testbed, values, files)

    def _fingerprint(self, plugin: Rule | Testbed, values: dict[str, Any], files: list[str]) -> str:
        others = {name: value for name, value in values.items() if not any(paths_in(value))}
        version = plugin.version if isinstance(plugin, Testbed) else None
        return self.fingerprints.of(plugin.target, plugin.takes, version, others, files)

    def _once(self, key: object, label: str, grid: Grid, fix: str) -> None:
        if key in self.seen:
            raise BadInput(f"{label} is there already, from {self.seen[key]}: {fix}.")
        self.seen[key] = grid.item.node.place


def _known_truth(process: Any) -> object:
    truth = stated_truth(process)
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
