"""Notice a numpy that draws other random numbers, as NEP 19 allows any version to do."""

import math

import numpy as np

from bench_core.engine.tasks import Design

# For each of the generator's methods: its arguments, and the sum of its first 1000 draws.
_RELEASED: dict[str, tuple[tuple[float, ...], float]] = {
    "random": ((), 500.261652442),
    "integers": ((1000,), 518589),
    "standard_normal": ((), 22.8700491509),
    "standard_exponential": ((), 1023.32201079),
    "standard_gamma": ((2.5,), 2517.61747548),
    "poisson": ((25,), 24950),
    "binomial": ((50, 0.3), 14933),
}


def changed_variates() -> list[str]:
    """A warning if these draws are not those behind the published figures."""
    changed = [
        method
        for method, (arguments, total) in _RELEASED.items()
        if not math.isclose(_total(method, arguments), total, rel_tol=1e-9)
    ]
    if not changed:
        return []
    return [
        f"numpy {np.__version__} draws other random numbers ({', '.join(changed)}) than the "
        "versions behind the published figures. The study is valid, but will match those figures "
        "only within sampling error. To repeat them exactly, install numpy 2.4."
    ]


def _total(method: str, arguments: tuple[float, ...]) -> float:
    rng = Design(b"", "run", 1, 1, stream="1").generator(method)
    return float(getattr(rng, method)(*arguments, size=1000).sum())
