"""Small dense products and views for compiled kernels. Importing any of these modules imports numba."""
