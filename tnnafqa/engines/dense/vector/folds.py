"""Planning the sweeps that take a tile to the signed sums of its products. Masks and lengths count real numbers."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from ....support.values import Array
from . import reading_kernels as kernels
from .reading_kernels import EIGHT, list_step
from .tiles import Span, highest_bit

Wanted = dict[int, int]  # For each slot of the results, this holds the mask of the signs of its sum.
_OF_COLUMNS = (4, 8, 16)  # These bits number a lane value within a row of eight neighbours.
_IN_LANES = 2  # This bit tells the two amplitudes of a lane value apart.


class Folds:
    """A tile is read from a gathered copy, or in place if one sweep reaches all its runs."""

    def __init__(self, span: Span, in_place: bool) -> None:
        self._span, self._in_place = span, in_place
        self._size = 2 << span.bits
        self._sweeps: list[tuple[int, ...]] = []
        self.room = 0  # This is the length of scratch that the sweeps need.
        self._used = 0  # The sums of one sweep over the tile are done before the next, which takes over their scratch.
        self._imaginary = False

    @property
    def sweeps(self) -> Array:
        return np.array(self._sweeps, dtype=np.int64)

    def add(self, by_flip: Mapping[int, Wanted], imaginary: bool) -> None:
        """Plan the real or the imaginary parts of sums, for the strings with each flip."""
        self._imaginary = imaginary
        left = dict(by_flip)
        single = sorted(flip for flip in left if flip > _IN_LANES and self._is_one_bit(flip))
        for start in range(0, len(single) if self._size >= EIGHT else 0, 3):
            flips = single[start : start + 3]
            bits = sorted(list(dict.fromkeys([*flips, *_OF_COLUMNS]))[:3])
            if all(_suits_three(mask & ~flip, sum(bits)) for flip in flips for mask in left[flip].values()):
                self._three_flips(bits, {flip: left.pop(flip) for flip in flips})
        for flip, wanted in left.items():
            self._any_flip(flip, wanted)

    def _address(self, flip: int) -> int:
        """What a flip within the tile does to a position in the array that is read."""
        return 2 * self._span.outside(flip // 2) if self._in_place else flip

    def _is_one_bit(self, flip: int) -> bool:
        return flip.bit_count() == self._address(flip).bit_count() == 1

    def _three_flips(self, bits: Sequence[int], by_flip: Mapping[int, Wanted]) -> None:
        self._used, step = 0, list_step(self._size)
        target = self._sweep(kernels.THREE_FLIPS, 0, self._size, 3 * step, sum(bits))
        for flip, wanted in by_flip.items():
            start = target + step * bits.index(flip)
            lower, higher = (bit for bit in bits if bit != flip)
            of_rows = {}
            for slot, mask in wanted.items():
                if mask & (lower | higher):
                    self._fold(start if mask & lower else start + 4, 4, {slot: mask & _IN_LANES})
                else:
                    of_rows[slot] = _without(mask, bits)
            self._fold(start + 8, self._size // 8, of_rows)

    def _any_flip(self, flip: int, wanted: Wanted) -> None:
        self._used = 0
        pivot = highest_bit(flip) if flip > _IN_LANES else 0
        length = self._size
        if pivot:
            # Only one member of each pair is visited, so the products' index lacks that bit.
            wanted, length = {slot: _without(mask, [pivot]) for slot, mask in wanted.items()}, length // 2
        # A driver's signal has two crossed flips: of the lowest bit, and in a halved register of all bits.
        crossed_in_rows = flip & _IN_LANES and self._imaginary and not 0 < pivot < EIGHT
        if flip == 0 and length > EIGHT:
            self._split(kernels.SPLIT_SQUARES, 0, length, wanted)
        elif crossed_in_rows and length > EIGHT and _suits_margins(wanted):
            self._margins(
                self._sweep(kernels.PRODUCT_MARGINS, 0, length, EIGHT + length // 8, flip, pivot), length, wanted
            )
        else:
            self._fold(self._sweep(kernels.PRODUCTS, 0, length, length, flip, pivot), length, wanted)

    def _sweep(self, kind: int, source: int, length: int, output: int, flip: int = 0, pivot: int = 0) -> int:
        """Add a sweep that writes `output` numbers to the scratch, and return where."""
        target = self._used
        self._used += output
        self.room = max(self.room, self._used)
        self._sweeps.append((kind, source, length, target, self._imaginary, self._address(flip), pivot))
        return target

    def _fold(self, source: int, length: int, wanted: Wanted) -> None:
        """Plan the sums of a list in the scratch."""
        if length <= EIGHT or not wanted:
            for slot, mask in wanted.items():
                self._sweeps.append((kernels.SUM, source, length, slot, self._imaginary, mask, 0))
        elif _suits_margins(wanted):
            self._margins(self._sweep(kernels.MARGINS, source, length, EIGHT + length // 8), length, wanted)
        else:
            self._split(kernels.SPLIT, source, length, wanted)

    def _margins(self, target: int, length: int, wanted: Wanted) -> None:
        """Plan the sums from the margins that a sweep over `length` numbers wrote."""
        self._fold(target, EIGHT, {slot: mask for slot, mask in wanted.items() if mask < EIGHT})
        of_rows = {slot: _without(mask, _OF_COLUMNS) for slot, mask in wanted.items() if mask >= EIGHT}
        self._fold(target + EIGHT, length // 8, of_rows)

    def _split(self, kind: int, source: int, length: int, wanted: Wanted) -> None:
        step = list_step(length)
        target = self._sweep(kind, source, length, 8 * step)
        by_column: dict[int, Wanted] = defaultdict(dict)
        for slot, mask in wanted.items():
            by_column[_column(mask)][slot] = _without(mask, _OF_COLUMNS)
        for column, members in by_column.items():
            self._fold(target + column * step, length // 8, members)


def _column(mask: int) -> int:
    return (mask >> 2) & 7


def _without(mask: int, bits: Sequence[int]) -> int:
    """The mask for an index from which these bits, listed from the lowest, were taken out."""
    for bit in reversed(bits):
        mask = ((mask >> 1) & -bit) | (mask & (bit - 1))
    return mask


def _suits_margins(wanted: Wanted) -> bool:
    """Whether each sign depends on the column alone or on the row alone."""
    return all(mask < EIGHT or _column(mask) == 0 for mask in wanted.values())


def _suits_three(mask: int, taken: int) -> bool:
    """Whether a sign depends on the row alone, or on just one of the bits that vary within a row."""
    return mask & taken == 0 or (mask & ~_IN_LANES).bit_count() == 1
