"""`bench list`."""

from bench_core.cli.options import Plugins


def list_(plugin: Plugins = None) -> None:
    """List the rules, testbeds, readers, reports and bundled specs."""
    import textwrap
    from pathlib import Path

    from bench_core.cli.terminal import say, show_table, warn
    from bench_core.contract import Plugin, Reader, Report
    from bench_core.errors import BadInput
    from bench_core.loading.parameters import REQUIRED, parameters
    from bench_core.loading.plugin_files import load_file
    from bench_core.loading.registry import Registry
    from bench_core.planning.grids import shown
    from bench_core.planning.spec import read_spec
    from bench_core.storage.manifest import first_line

    registry = Registry.installed()
    for path in plugin or []:
        load_file(path, registry)

    def about(offer: Plugin | Path) -> list[str]:
        try:
            if isinstance(offer, Path):
                return [
                    read_spec(offer, registry.specs).description,
                    registry.origins[Path, offer.stem],
                ]
            known = [] if isinstance(offer, Report | Reader) else parameters(offer).values()
            defaults = [
                p.name if p.default is REQUIRED else f"{p.name}={shown(p.plain(p.default))}"
                for p in known
            ]
        except BadInput as error:
            return [f"unusable: {error}", ""]
        lines = [first_line(offer), *textwrap.wrap(", ".join(defaults), 90)]  # also in a pipe
        return ["\n".join(filter(None, lines)), registry.origin(offer)]

    for title, offers in (
        ("Rules", registry.rules),
        ("Testbeds", registry.testbeds),
        ("Readers", registry.readers),
        ("Reports", registry.reports),
        ("Bundled specs", registry.specs),
    ):
        say(f"\n{title}", "bold")
        rows = [[name, *about(offers[name])] for name in sorted(offers)]
        show_table(["name", "description and parameters", "origin"], rows)
    for problem in registry.problems:
        warn(problem)
