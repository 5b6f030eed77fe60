"""`bench init`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from bench_core.errors import BadInput
from bench_core.files import typed_path
from bench_core.formatting import command_line


def init(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="Where to write the files.")
    ] = Path(),
    package: Annotated[
        bool, typer.Option("--package", help="Write an installable plugin, with a test.")
    ] = False,
    in_r: Annotated[bool, typer.Option("--r", help="Write the rule in R.")] = False,
) -> None:
    """Write a working rule, and a spec that scores it beside others."""
    import jinja2

    from bench_core.cli.terminal import say

    folder = typed_path(folder)
    rule = module = "my_rule"
    if package and in_r:
        raise BadInput("a rule in R is shared as its file, not as a package: drop --package.")
    suffix = "R" if in_r else "py"
    files = {f"rule.{suffix}": f"my_rule.{suffix}", "spec.yaml": "spec.yaml"}
    if package:  # named after its folder, so that two such packages can be installed together
        stem = re.sub(r"[^a-z0-9]+", "_", folder.resolve().name.lower()).strip("_")[:40] or "new"
        stem = stem if stem[0].isalpha() else f"my_{stem}"
        rule, module = f"{stem.removesuffix('_rule')}_rule", f"warmup_{stem}"
        files |= {
            "rule.py": f"{module}.py",
            "pyproject.toml": "pyproject.toml",
            "test.py": f"tests/test_{module}.py",
        }
    paths = {starter: folder / name for starter, name in files.items()}
    if taken := [str(path) for path in paths.values() if path.exists() or path.is_symlink()]:
        raise BadInput(
            f"{', '.join(taken)}: already there, so nothing was written. Name a new DIR."
        )

    loader = jinja2.PackageLoader("bench_core", "starters")
    starters = jinja2.Environment(loader=loader, trim_blocks=True, keep_trailing_newline=True)
    for starter, path in paths.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        template = starters.get_template(f"{starter}.jinja")
        text = template.render(rule=rule, module=module, suffix=suffix, package=package)
        path.write_text(text, "utf-8")
        say(f"Wrote {path}")
    say("\nNext:")
    if package:
        say("  " + command_line(["pip", "install", "-e", str(folder.resolve())]))
    say("  " + command_line(["bench", "check", str(paths[f"rule.{suffix}"])]))
    say("  " + command_line(["bench", "run", str(paths["spec.yaml"])]))
