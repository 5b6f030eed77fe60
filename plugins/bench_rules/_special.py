"""scipy's special functions, imported on first use: that would be a sixth of every start-up."""

from typing import Any

_FOR_SCALARS = ("stdtr", "fdtrc", "kv")  # several times faster without the ufunc around them


def __getattr__(name: str) -> Any:
    if name.startswith("_"):
        raise AttributeError(name)
    from scipy import special
    from scipy.special import cython_special

    globals()[name] = getattr(cython_special if name in _FOR_SCALARS else special, name)
    return globals()[name]
