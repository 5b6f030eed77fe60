"""`bench check`."""

from pathlib import Path
from typing import Annotated

import typer

from bench_core.errors import BadInput
from bench_core.workers.launching import prepare

_STYLES = {"ok": "", "warning": "yellow", "breach": "red"}


def check(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A file of plugins, in Python or R.")
    ],
    timeout: Annotated[
        float, typer.Option(metavar="SECONDS", min=0.1, help="The longest that a call may take.")
    ] = 20,
) -> None:
    """Test a file's rules and testbeds against the contract. Exits 1 on a breach."""
    prepare()
    from bench_core import checks
    from bench_core.cli.terminal import say
    from bench_core.contract import Rule, Testbed
    from bench_core.loading.plugin_files import load_file
    from bench_core.loading.registry import Registry
    from bench_core.workers.sandbox import Sandbox, Setup

    registry = Registry.installed()
    loaded = load_file(file, registry)
    if loaded.problem:
        say(f"breach: {loaded.problem}", "red")
        raise typer.Exit(1)
    plugins = [offer for offer in loaded.offers if isinstance(offer, Rule | Testbed)]
    if not plugins:
        raise BadInput(f"{file} defines no rule or testbed: mark one with @rule or @testbed.")

    levels = []
    with Sandbox(Setup(registry.sources, timeout)) as sandbox:
        for plugin in plugins:
            say(f"{type(plugin).__name__.lower()} {plugin.name}", "bold")
            for name, level, advice in checks.check(plugin, registry, sandbox):
                say(f"  {level:8} {name}{advice and ': '}{advice}", _STYLES[level])
                levels.append(level)
    say(", ".join(f"{levels.count(level)} {level}" for level in _STYLES if level in levels))
    raise typer.Exit(int("breach" in levels))
