"""`bench show`."""

from bench_core.cli.options import SpecArgument


def show(spec: SpecArgument) -> None:
    """Print a spec, to copy and change."""
    from bench_core.cli.terminal import plain
    from bench_core.loading.registry import Registry
    from bench_core.planning.documents import read_text
    from bench_core.planning.spec import spec_file

    print(plain(read_text(spec_file(spec, Registry.installed().specs), spec).expandtabs()), end="")
