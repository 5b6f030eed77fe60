"""ArviZ's NetCDF files: `bench apply fit.nc --plugin arviz_netcdf.py`. Needs h5py."""

import numpy as np

from bench_core import reader


@reader(magic=b"\x89HDF")
def arviz(file):
    """The posterior of an ArviZ file, with its warm-up draws if they were saved."""
    import h5py

    fit, parts = h5py.File(file), {}
    for name, draws in fit.get("posterior", {}).items():
        if draws.ndim > 1:  # chains, draws, and the variable's own axes
            chains = np.hstack([fit.get(f"warmup_posterior/{name}", draws[:, :0]), draws])
            for index in np.ndindex(chains.shape[2:]):
                parts[f"{name}{list(index) or ''}"] = chains[:, :, *index]
    return parts or None
