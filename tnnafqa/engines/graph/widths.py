"""How many of an edge's χ² matrices the clusters keep. `kernels.doubled` says what they are."""

from collections.abc import Sequence

from .expansion import Expansion

# The width is at most this many times the bond, by the larger degree of the edge's two ends. Powers of 2 are
# avoided, because their rows evict each other from the cache.
_PER_BOND = {1: 6.0, 2: 6.0, 3: 3.75, 4: 1.875, 5: 1.25}
_FOR_HUBS = 0.75
_LEAST_WIDTH = 4
# At a bond of 8, a matrix is dropped if its weight is below both of these: the first over the squared density of
# loops, and the second. With few loops, their corrections are small and need few digits.
_WEIGHT_AT_UNIT_DENSITY, _HEAVIEST_DROPPED = 1.2e-4, 4e-3


def most_widths(expansion: Expansion, bonds: Sequence[int], max_bond: int) -> list[int]:
    """The greatest width of each edge, whose bond is at most that in `bonds`."""
    layout = expansion.layout
    if layout.mixed:  # The trace's network has one layer, and is contracted as it is.
        return list(bonds)
    if expansion.complete:
        return [bond**2 for bond in bonds]
    widths = []
    for ends, bond in zip(layout.edges, bonds, strict=True):
        degree = max(len(layout.neighbours[end]) for end in ends)
        widths.append(min(bond**2, max(_LEAST_WIDTH, int(_PER_BOND.get(degree, _FOR_HUBS) * max_bond))))
    return widths


def least_weight(expansion: Expansion, max_bond: int) -> float:
    """The weight below which a matrix is dropped. It falls with the bond as fast as the Schmidt values do."""
    if expansion.complete:
        return 0.0
    at_eight = min(_WEIGHT_AT_UNIT_DENSITY / max(expansion.density, 1e-9) ** 2, _HEAVIEST_DROPPED)
    return at_eight * min(1.0, (8 / max_bond) ** 4)


def typical_share(expansion: Expansion) -> float:
    """About how much of their greatest widths the edges use, late in a run."""
    return 1.0 if expansion.complete or expansion.layout.mixed else min(1.0, 0.5 + 0.7 * expansion.density)
