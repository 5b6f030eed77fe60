"""`bench replay`."""

from collections.abc import Callable
from typing import Annotated

import typer

from bench_core.cli.options import Plugins, SpecArgument


def replay(
    spec: SpecArgument,
    scenario: Annotated[str, typer.Option(metavar="LABEL", help="As in summary.csv.")],
    rule: Annotated[str, typer.Option(metavar="LABEL", help="As in summary.csv.")],
    replication: Annotated[int, typer.Option(metavar="I", help="Counted from 0.")] = 0,
    plugin: Plugins = None,
    debug: Annotated[bool, typer.Option("--pdb", help="Step into the rule in pdb.")] = False,
    audit: Annotated[
        bool, typer.Option("--audit", help="Compare its answers in a study, alone, and moved.")
    ] = False,
) -> None:
    """Repeat one replication in this process, with the full traceback of any failure."""
    import bdb
    import faulthandler
    import pdb
    import sys
    import traceback

    from bench_core.cli.terminal import say
    from bench_core.errors import BadInput
    from bench_core.planning.plan import make_plan
    from bench_core.studies.replaying import audit_in, replay_in, shown

    def stepped(function: Callable[..., object], y: object, **arguments: object) -> object:
        debugger = pdb.Pdb()
        debugger.reset()
        sys.settrace(debugger.trace_dispatch)  # not pdb.runcall, which answers None on quit
        try:
            return function(y, **arguments)
        finally:
            sys.settrace(None)

    plan = make_plan(spec, plugins=plugin or [])
    if audit:
        found = audit_in(plan, scenario, rule, replication)
        say("\n".join(shown(found)))
        raise typer.Exit(int(found.concern.is_failure))
    faulthandler.enable()
    try:
        say(repr(replay_in(plan, scenario, rule, replication, stepped if debug else None)))
    except bdb.BdbQuit:
        raise typer.Exit(1) from None
    except BadInput:
        raise
    except (Exception, SystemExit) as error:
        cause = error.__cause__ or error
        traceback.print_exception(cause)
        if debug:
            pdb.post_mortem(cause.__traceback__)
        raise typer.Exit(1) from None
