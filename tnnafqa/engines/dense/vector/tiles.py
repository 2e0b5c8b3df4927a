"""Cutting a vector into tiles that fit the cache, such that chosen strings never leave a tile.

A tile is a set of indices that is closed under XOR with its generators. The first generators are the lowest bits,
so a tile is made of runs of neighbouring amplitudes. A string that flips many bits takes only one generator.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ....support.values import Array
from .register import Register, Term


class TileSizes(NamedTuple):
    """Each counts the bits of an index."""

    tile: int = 13  # A tile and its scratch stay in the second cache.
    run: int = 5  # Shorter runs than this are slow to fetch from memory.

    def fitted(self, register: Register) -> "TileSizes":
        """For this register. The qubits beyond a tile are spread evenly over the fewest passes, for longer runs."""
        if register.bits <= self.tile:
            return TileSizes(register.bits, register.bits)
        beyond = register.qubits - self.tile
        passes = math.ceil(beyond / (self.tile - self.run))
        in_threes = 3 * math.ceil(beyond / passes / 3)
        return self._replace(run=max(self.run, self.tile - in_threes))


class Tiling(NamedTuple):
    """What a kernel needs to find the tiles. Lengths and offsets count amplitudes."""

    length: int  # This is the length of the whole vector.
    run: int
    offsets: Array  # A tile's runs start at its base, XOR each of these.
    outer: int  # The bases are all numbers with no bits but these.

    @property
    def tiles(self) -> int:
        return 1 << self.outer.bit_count()


class Span:
    """Generators, each of which has the highest bits of those before it clear."""

    def __init__(self, masks: Iterable[int]) -> None:
        self.generators: list[int] = []
        for mask in masks:
            self.include(mask)

    def _reduced(self, mask: int) -> tuple[int, int]:
        """What is left of a mask after taking out generators, and which those were, as bits."""
        used = 0
        for place, generator in enumerate(self.generators):
            if mask & highest_bit(generator):
                mask ^= generator
                used |= 1 << place
        return mask, used

    def include(self, mask: int, most: int | None = None) -> bool:
        """Add a generator if the mask needs one, unless there are `most` already. Say whether the mask is spanned."""
        rest = self._reduced(mask)[0]
        if rest and len(self.generators) == most:
            return False
        if rest:
            self.generators.append(rest)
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
        z = 0
        for place, generator in enumerate(self.generators):
            z |= ((term.z & generator).bit_count() & 1) << place
        return term._replace(x=self._reduced(term.x)[1], z=z)

    def tiling(self, bits: int) -> Tiling:
        run_bits = 0
        while run_bits < len(self.generators) and self.generators[run_bits] == 1 << run_bits:
            run_bits += 1
        offsets = np.zeros(1, dtype=np.int64)
        for generator in self.generators[run_bits:]:
            offsets = np.concatenate((offsets, offsets ^ generator))
        outer = (1 << bits) - 1 - sum(map(highest_bit, self.generators))
        return Tiling(1 << bits, 1 << run_bits, offsets, outer)


def highest_bit(mask: int) -> int:
    return 1 << (mask.bit_length() - 1)


def lowest_bits(count: int) -> Span:
    return Span(1 << bit for bit in range(count))


def lightest_first(terms: Iterable[Term]) -> list[Term]:
    """In this order, flips of single bits become generators as they are, which the quickest kernels need."""
    return sorted(terms, key=lambda term: (term.x.bit_count(), term.x))


def widest_runs(flips: Sequence[int], tile_bits: int) -> Span:
    """A span of `tile_bits` generators that holds these masks, with as many of the lowest bits as there is room for."""
    for run_bits in range(tile_bits, 0, -1):
        span = lowest_bits(run_bits)
        if all(span.include(mask, tile_bits) for mask in flips):
            return span
    raise AssertionError("the masks were chosen to fit a tile")


def needs_table(z: int, tile_bits: int) -> bool:
    """Whether a product of Z has several factors within a tile of the lowest bits, and so is no field there."""
    return (z & ((1 << tile_bits) - 1)).bit_count() > 1


def table_bits(zs: Iterable[int], tile_bits: int) -> int:
    """How many of the lowest bits the table of a diagonal step covers. For pairs of spins, that is one tile."""
    return max([tile_bits, *(z.bit_length() for z in zs if needs_table(z, tile_bits))])
