"""Finding tiles, and moving them to and from scratch. Arrays of amplitudes are seen as real numbers here."""

from ....support.jit import inlined, leaf
from ....support.linalg.lanes import bit_count, load, rolled, store
from ....support.values import Array

_STREAMS = 8  # Memory is quickest when it is asked for several runs at once.
_PIECE = 16  # Each run then advances by this many real numbers at a time.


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


@inlined
def coming_part(start: int, size: int, sweep: int) -> int:
    """Where a sweep of three starts to fetch the next tile. It fetches a quarter, while the arithmetic goes on."""
    return start + size + sweep % 4 * (size // 4)


@inlined
def _copy_runs(reals: Array, row_start: int, base: int, run: int, offsets: Array, tile: Array, back: bool) -> None:
    length, streams, piece = 2 * run, min(_STREAMS, len(offsets)), min(_PIECE, 2 * run)
    for first in range(0, len(offsets), streams):
        for start in range(0, length, piece):
            for number in range(first, first + streams):
                outside, inside = row_start + 2 * (base ^ offsets[number]) + start, number * length + start
                for at in range(0, piece, 4):
                    rolled()
                    if back:
                        store(reals, outside + at, load(tile, inside + at))
                    else:
                        store(tile, inside + at, load(reals, outside + at))


@leaf
def gather(reals: Array, row_start: int, base: int, run: int, offsets: Array, tile: Array) -> None:
    """Runs lie a large power of two apart, so in place they would compete for a few lines of the cache."""
    _copy_runs(reals, row_start, base, run, offsets, tile, False)


@leaf
def scatter(reals: Array, row_start: int, base: int, run: int, offsets: Array, tile: Array) -> None:
    _copy_runs(reals, row_start, base, run, offsets, tile, True)
