"""Compiled kernels. Those for chains serve both a complex MPS and the real MPO."""
