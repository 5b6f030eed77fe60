"""The built-in testbeds, one family a file, and the bundled specs that use them."""

import sys
from pathlib import Path

from bench_core import hookimpl


@hookimpl
def bench_plugins() -> list[object]:
    return [sys.modules[__name__], *sorted(Path(__file__).with_name("specs").glob("*.yaml"))]
