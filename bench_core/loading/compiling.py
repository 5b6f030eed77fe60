"""Compile hot loops with numba, and keep the machine code between runs."""

from collections.abc import Callable
from typing import Any, TypeVar, cast, overload

import numba

from bench_core.loading.snapshots import has_helpers

F = TypeVar("F", bound=Callable[..., Any])


@overload
def compiled(function: F, /) -> F: ...
@overload
def compiled(**options: Any) -> Callable[[F], F]: ...
def compiled(function: F | None = None, /, **options: Any) -> F | Callable[[F], F]:
    """`numba.njit` with an on-disk cache wherever one can be written.

    The cache does not notice a change in another file, so in a package a compiled function
    should use only functions and constants of its own file. Plugin files with helpers are not
    cached, for that reason. Division by zero gives inf or nan, as in numpy.
    """
    options.setdefault("error_model", "numpy")
    options.setdefault("no_cfunc_wrapper", True)  # unused here, and a tenth of the compiling

    def compile_(function: F) -> F:
        try:
            return cast(
                F, numba.njit(cache=not has_helpers(function.__module__), **options)(function)
            )
        except RuntimeError:  # neither the install nor the user's cache folder is writable
            return cast(F, numba.njit(**options)(function))

    return compile_ if function is None else compile_(function)
