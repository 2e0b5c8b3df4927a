"""The compiled kernels of the graph networks. The tests hold a plain twin of each."""
