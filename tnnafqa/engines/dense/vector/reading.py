"""Measuring Pauli strings on a batch of vectors, in as few passes over memory as hold their flips."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ....pauli.strings import PauliString
from ....support.threads import Workers
from ....support.values import Array
from ...ensemble.symmetry import is_odd
from .folds import Folds, Wanted
from .reading_kernels import read_tiles
from .register import Register, Term
from .sharing import share_out
from .tiles import Span, TileSizes, lightest_first, lowest_bits, widest_runs

_MOST_SHARES = 64  # A state's tiles are summed in this many fixed ranges, whatever the number of threads.


class _Pass:
    """The strings whose flips one tiling holds."""

    def __init__(self, terms: Sequence[Term], span: Span, register: Register) -> None:
        self._tiling = span.tiling(register.bits)
        # Strings that differ only outside the tiles share a sum, and so a slot.
        slot_of: dict[tuple[bool, int, int], int] = {}
        slots, weights = [], []
        for term in terms:
            inside = span.inside(term)
            slots.append(slot_of.setdefault((bool(term.phase.imag), inside.x, inside.z), len(slot_of)))
            # A visit stands for both members of a pair, unless they share a lane value, and for the half not stored.
            copies = (2 if inside.x > 1 else 1) * (2 if register.halved else 1)
            weights.append(copies * (term.phase.real - term.phase.imag))
        by_part: dict[bool, dict[int, Wanted]] = defaultdict(lambda: defaultdict(dict))
        for (imaginary, x, z), slot in slot_of.items():
            by_part[imaginary][2 * x][slot] = 2 * z
        folds = Folds(len(span.generators))
        for imaginary, by_flip in by_part.items():
            folds.add(by_flip, imaginary)
        self.numbers, self._weights = np.array([term.number for term in terms]), np.array(weights)
        self._program = folds.sweeps, folds.room, np.array(slots), np.array([term.z for term in terms])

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
        sizes = sizes.fitted(register)
        # A string that the flip negates has the value 0 in a halved register.
        measured = [(k, string) for k, string in enumerate(strings) if not (register.halved and is_odd(string))]
        waiting = lightest_first(register.term(*numbered) for numbered in measured)
        self._passes = []
        while waiting:
            span = lowest_bits(sizes.run)
            admitted, waiting = span.admit(waiting, sizes.tile)
            self._passes.append(_Pass(admitted, widest_runs(span.generators, sizes.tile), register))

    def values(self, vectors: Array, charges: Array) -> Array:
        """The expectations, as [vector, string]."""
        # The layout decides the order in which later sums run, and so their last bits.
        values = np.zeros((len(vectors), self._count), order="F")
        for one_pass in self._passes:
            values[:, one_pass.numbers] = one_pass.values(vectors, charges, self._workers)
        return values
