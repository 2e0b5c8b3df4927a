"""The compiled loops over a density matrix. They check no bounds, and count offsets from an array's first entry.

Each kernel is given a spare row, `scratch`, whose length is the number of columns. The state's own rows are longer,
by an unused gap.
"""
