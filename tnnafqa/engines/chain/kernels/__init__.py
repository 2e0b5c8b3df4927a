"""Compiled kernels for chains. Most serve both a complex MPS and the real MPO."""
