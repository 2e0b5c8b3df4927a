"""Finding tiles, and moving them to and from scratch. Arrays of amplitudes are seen as real numbers here."""

from ....support.jit import inlined, leaf
from ....support.linalg.lanes import bit_count, load, prefetch, store
from ....support.values import Array

_AHEAD = 512  # The processor is asked for the real numbers that are copied about this much later.


@inlined
def sign_of(bits: int) -> float:
    """(−1)^popcount"""
    return -1.0 if bit_count(bits) & 1 else 1.0


@leaf
def base_of(tile: int, outer: int) -> int:
    """The bits of a tile's number, dealt out to the places of the bits of `outer`."""
    base = 0
    while tile:
        lowest = outer & -outer
        base |= lowest * (tile & 1)
        outer ^= lowest
        tile >>= 1
    return base


@leaf
def gather(reals: Array, row_start: int, base: int, run: int, offsets: Array, tile: Array) -> None:
    """Runs lie a power of two apart, so in place they would compete for a few lines of the cache."""
    length, runs_ahead = 2 * run, 1 + _AHEAD // (2 * run)
    for number in range(len(offsets)):
        source = row_start + 2 * (base ^ offsets[number])
        coming = row_start + 2 * (base ^ offsets[min(number + runs_ahead, len(offsets) - 1)])
        for at in range(0, length, 4):
            prefetch(reals, coming + at)
            store(tile, number * length + at, load(reals, source + at))


@leaf
def scatter(reals: Array, row_start: int, base: int, run: int, offsets: Array, tile: Array) -> None:
    length, runs_ahead = 2 * run, 1 + _AHEAD // (2 * run)
    for number in range(len(offsets)):
        target = row_start + 2 * (base ^ offsets[number])
        coming = row_start + 2 * (base ^ offsets[min(number + runs_ahead, len(offsets) - 1)])
        for at in range(0, length, 4):
            prefetch(reals, coming + at)
            store(reals, target + at, load(tile, number * length + at))
