"""Measuring Pauli strings on a batch of vectors, in as few passes over memory as hold their flips."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ....pauli.strings import PauliString
from ....support.threads import Workers
from ....support.values import Array
from ...ensemble.symmetry import is_odd
from . import reading_kernels as kernels
from .reading_kernels import EIGHT, read_tiles
from .register import Register, Term
from .sharing import share_out
from .tiles import Span, TileSizes, lightest_first, lowest_bits, widest_runs

_MOST_SHARES = 64  # A state's tiles are summed in this many fixed ranges, whatever the number of threads.


class _Folds:
    """The sweeps that take a tile to the signed sums of its products. Masks and lengths count real numbers."""

    def __init__(self, tile_bits: int) -> None:
        self._size = 2 << tile_bits
        self.sweeps: list[tuple[int, ...]] = []
        self.room = 0
        self._used = 0  # The sums for one flip are done before the next, which takes over their scratch.
        self._imaginary = False
        self._slots: dict[int, int] = {}
        self._count = 0

    def add(self, x: int, imaginary: bool, zs: Sequence[int]) -> list[int]:
        """Plan the sums for strings with one flip, and return the slot of each. Both masks are within the tile."""
        far = x & ~2
        pivot = far & -far
        # Only the member of a pair whose pivot is 0 is visited, so the products' index lacks that bit.
        masks = [((z >> 1) & -pivot) | (z & (pivot - 1)) if pivot else z for z in zs]
        self._used, self._imaginary = 0, imaginary
        self._slots = {mask: slot for slot, mask in enumerate(dict.fromkeys(masks), self._count)}
        self._count += len(self._slots)
        wanted = {slot: mask for mask, slot in self._slots.items()}
        length = self._size // 2 if pivot else self._size
        if x == pivot > 0 and length >= EIGHT and _margins_suffice(wanted):
            self._margins(kernels.PAIR_MARGINS, x, length, wanted)
        else:
            self._fold(self._sweep(kernels.PRODUCTS, x, length, length), length, wanted)
        return [self._slots[mask] for mask in masks]

    def _sweep(self, kind: int, source: int, length: int, output: int) -> int:
        """Add a sweep that writes `output` numbers to the scratch, and return where."""
        target = self._used
        self._used += output
        self.room = max(self.room, self._used)
        self.sweeps.append((kind, source, length, target, self._imaginary, 0))
        return target

    def _fold(self, source: int, length: int, wanted: dict[int, int]) -> None:
        """Plan, for each slot, the sum of a list in the scratch with the signs of a mask."""
        if length <= EIGHT:
            for slot, mask in wanted.items():
                self.sweeps.append((kernels.SUM, source, length, slot, self._imaginary, mask))
        elif _margins_suffice(wanted):
            self._margins(kernels.MARGINS, source, length, wanted)
        else:
            step = kernels.split_step(length)
            target = self._sweep(kernels.SPLIT, source, length, 8 * step)
            by_column: dict[int, dict[int, int]] = defaultdict(dict)
            for slot, mask in wanted.items():
                by_column[_column(mask)][slot] = _without_column(mask)
            for column, members in by_column.items():
                self._fold(target + column * step, length // 8, members)

    def _margins(self, kind: int, source: int, length: int, wanted: dict[int, int]) -> None:
        target = self._sweep(kind, source, length, EIGHT + length // 8)
        self._fold(target, EIGHT, {slot: mask for slot, mask in wanted.items() if mask < EIGHT})
        of_rows = {slot: _without_column(mask) for slot, mask in wanted.items() if mask >= EIGHT}
        if of_rows:
            self._fold(target + EIGHT, length // 8, of_rows)


def _column(mask: int) -> int:
    """The three bits of a mask that number a lane value within a row of eight."""
    return (mask >> 2) & 7


def _without_column(mask: int) -> int:
    return ((mask >> 5) << 2) | (mask & 3)


def _margins_suffice(wanted: dict[int, int]) -> bool:
    """Whether each sign depends on the column alone or on the row alone."""
    return all(mask < EIGHT or _column(mask) == 0 for mask in wanted.values())


class _Pass:
    """The strings whose flips one tiling holds."""

    def __init__(self, terms: Sequence[Term], span: Span, register: Register) -> None:
        self._tiling = span.tiling(register.bits)
        by_flip: dict[tuple[int, bool], list[tuple[Term, int]]] = defaultdict(list)
        for term in terms:
            inside = span.inside(term)
            by_flip[inside.x, bool(term.phase.imag)].append((term, inside.z))
        folds = _Folds(len(span.generators))
        ordered, slots, weights = [], [], []
        for (x, imaginary), members in by_flip.items():
            slots += folds.add(2 * x, imaginary, [2 * z for _, z in members])
            # A visit stands for both members of a pair, unless they share a lane value, and for the half not stored.
            copies = (2 if x > 1 else 1) * (2 if register.halved else 1)
            for term, _ in members:
                ordered.append(term)
                weights.append(copies * (term.phase.real - term.phase.imag))
        self.numbers = np.array([term.number for term in ordered])
        self._weights = np.array(weights)
        outer_zs = np.array([term.z for term in ordered])
        self._program = np.array(folds.sweeps, dtype=np.int64), folds.room, np.array(slots), outer_zs

    def values(self, vectors: Array, charges: Array, workers: Workers) -> Array:
        shares = min(self._tiling.tiles, _MOST_SHARES)
        sums = np.zeros((len(vectors), shares, len(self.numbers)))
        arguments = vectors.view(float).reshape(-1), charges, *self._tiling, *self._program, sums
        share_out(workers, vectors.size, read_tiles, len(vectors) * shares, *arguments)
        values: Array = sums.sum(axis=1) * self._weights
        return values


class Reading:
    def __init__(self, strings: Sequence[PauliString], register: Register, sizes: TileSizes, workers: Workers) -> None:
        self._count, self._workers = len(strings), workers
        tile_bits = min(sizes.tile, register.bits)
        # A string that the flip negates has the value 0 in a halved register.
        measured = [(k, string) for k, string in enumerate(strings) if not (register.halved and is_odd(string))]
        waiting = lightest_first(register.term(*numbered) for numbered in measured)
        self._passes = []
        while waiting:
            span = lowest_bits(min(sizes.run, tile_bits))
            admitted, waiting = span.admit(waiting, tile_bits)
            self._passes.append(_Pass(admitted, widest_runs(span.generators, tile_bits), register))

    def values(self, vectors: Array, charges: Array) -> Array:
        """The expectations, as [vector, string]."""
        # The layout decides the order in which later sums run, and so their last bits.
        values = np.zeros((len(vectors), self._count), order="F")
        for one_pass in self._passes:
            values[:, one_pass.numbers] = one_pass.values(vectors, charges, self._workers)
        return values
