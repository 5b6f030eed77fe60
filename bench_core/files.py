"""Paths, atomic writes and digests."""

import hashlib
import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from platformdirs import user_cache_path

PARTIAL = ".partial"


def typed_path(path: str | os.PathLike[str]) -> Path:
    """A path as a user gave it. Shells leave the ~ of `--out=~/results` alone."""
    return Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib raises on a file named ~draft)


def cache_folder() -> Path:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen, "warmup-bench")
    return user_cache_path("warmup-bench", appauthor=False)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A path to write to, which becomes `path` only once the block has ended without error.

    It is absolute, since pyarrow takes a relative path with a colon for a URI.
    """
    path = path.absolute()
    partial = path.with_name(f".{path.name}.{os.getpid()}{PARTIAL}")
    try:
        yield partial
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def digest(*parts: object) -> str:
    """A stable 128-bit name for values that JSON can hold."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
