"""Compiled kernels for ρ on a graph. `arrays` describes what they take."""
