"""Sweeps: many runs, on local processes or Dask, gathered into one Dataset."""
