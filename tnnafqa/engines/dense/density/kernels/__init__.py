"""The compiled loops over a density matrix. They check no bounds, and count offsets from an array's first entry."""
