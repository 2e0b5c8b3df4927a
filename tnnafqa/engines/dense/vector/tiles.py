"""Cutting a vector into tiles that fit the cache, such that chosen strings never leave a tile.

A tile is a set of indices that is closed under XOR with its generators. The first generators are the lowest bits,
so a tile is made of runs of neighbouring amplitudes. A string that flips many bits takes only one generator.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ....support.values import Array
from .register import Register, Term


class TileSizes(NamedTuple):
    """Each counts the bits of an index. A flip is low if a tile holds it, near if a region does, and else far."""

    tile: int = 13  # Neighbouring amplitudes that stay in the second cache take all low flips in one pass.
    region: int = 19  # These stay in the last cache, where a sweep costs little more, so near flips go in place.
    gathered: int = 16  # Far flips need a copy of the tile, of at most this size.
    run: int = 5  # Shorter runs than this are slow to fetch from memory.
    spare: int = 3  # A vector that is only this much longer than a tile is not cut at all.

    def fitted(self, register: Register) -> "TileSizes":
        bits = register.bits
        if bits <= self.tile + self.spare:
            return TileSizes(bits, bits, bits, bits, 0)
        if bits <= self.region + 1:
            return self._replace(region=bits)
        # One pass should take all the far qubits, with the longest runs that then fit, and with no more room than that.
        far = register.qubits - self.region
        gathered = min(bits, self.gathered, max(self.tile, far + self.run + 2))
        return self._replace(gathered=gathered)

    def by_reach(self, terms: Iterable[Term]) -> tuple[list[Term], list[Term], list[Term]]:
        """The low, near and far terms. Flips of single bits come first, so that they become generators as they are."""
        low, near, far = list[Term](), list[Term](), list[Term]()
        for term in sorted(terms, key=lambda term: (term.x.bit_count(), term.x)):
            reach = term.x.bit_length()
            if reach <= self.tile:
                low.append(term)
            elif reach <= self.region:
                near.append(term)
            else:
                far.append(term)
        return low, near, far


class Tiling(NamedTuple):
    """What a kernel needs to find the tiles. Lengths and offsets count amplitudes."""

    length: int  # This is the length of the whole vector.
    run: int
    offsets: Array  # A tile's runs start at its base, XOR each of these. With several, the tile is gathered.
    outer: int  # The bases are all numbers with no bits but these.

    @property
    def tiles(self) -> int:
        return 1 << self.outer.bit_count()

    def in_place(self) -> "Tiling":
        """For one sweep that walks along a tile's first run, and reaches all the others by its own flips."""
        return self._replace(offsets=self.offsets[:1])


class Span:
    """The lowest bits, and further generators, each of which has the highest bits of those before it clear."""

    def __init__(self, run_bits: int) -> None:
        self._run_bits, self._in_run = run_bits, (1 << run_bits) - 1
        self.further: list[int] = []

    @property
    def bits(self) -> int:
        return self._run_bits + len(self.further)

    def _reduced(self, mask: int) -> tuple[int, int]:
        """What is left of a mask after taking out generators, and which those were, as bits."""
        used, mask = mask & self._in_run, mask & ~self._in_run
        for place, generator in enumerate(self.further, self._run_bits):
            if mask & highest_bit(generator):
                mask ^= generator
                used |= 1 << place
        return mask, used

    def include(self, mask: int, most: int) -> bool:
        """Add a generator if the mask needs one, unless there are `most` already. Say whether the mask is spanned."""
        rest = self._reduced(mask)[0]
        if rest and self.bits == most:
            return False
        if rest:
            self.further.append(rest)
        return True

    def admit(self, terms: Iterable[Term], most: int) -> tuple[list[Term], list[Term]]:
        """Grow to at most this many generators. Return the terms whose flips are then spanned, and the others."""
        admitted, left = [], []
        for term in terms:
            if self.include(term.x, most):
                admitted.append(term)
            else:
                left.append(term)
        return admitted, left

    def inside(self, term: Term) -> Term:
        """A spanned term on the indices within a tile. The tile's base adds the sign (−1)^popcount(base & z)."""
        z = term.z & self._in_run
        for place, generator in enumerate(self.further, self._run_bits):
            z |= ((term.z & generator).bit_count() & 1) << place
        return Term(term.number, self._reduced(term.x)[1], z, term.phase)

    def outside(self, mask: int) -> int:
        """A flip within a tile, as a flip in the whole vector."""
        flip = mask & self._in_run
        for place, generator in enumerate(self.further, self._run_bits):
            flip ^= generator * (mask >> place & 1)
        return flip

    def tiling(self, bits: int) -> Tiling:
        offsets = np.zeros(1, dtype=np.int64)
        for generator in self.further:
            offsets = np.concatenate((offsets, offsets ^ generator))
        outer = (1 << bits) - 1 - self._in_run - sum(map(highest_bit, self.further))
        return Tiling(1 << bits, 1 << self._run_bits, offsets, outer)


def highest_bit(mask: int) -> int:
    return 1 << (mask.bit_length() - 1)


def widest_runs(flips: Sequence[int], tile_bits: int) -> Span:
    """A span of `tile_bits` generators that holds these masks, with as many of the lowest bits as there is room for."""
    for run_bits in range(tile_bits, 0, -1):
        span = Span(run_bits)
        if all(span.include(mask, tile_bits) for mask in flips):
            return span
    raise AssertionError("the masks were chosen to fit a tile")


def needs_table(z: int, tile_bits: int) -> bool:
    """Whether a product of Z has several factors within a tile of the lowest bits, and so is no field there."""
    return (z & ((1 << tile_bits) - 1)).bit_count() > 1


def table_bits(zs: Iterable[int], tile_bits: int) -> int:
    """How many of the lowest bits the table of a diagonal step covers. For pairs of spins, that is one tile."""
    return max([tile_bits, *(z.bit_length() for z in zs if needs_table(z, tile_bits))])
