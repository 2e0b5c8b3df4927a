"""The weight of ρ on the ground space."""

from collections.abc import Sequence

import numpy as np

from ....support.values import Array
from ...ensemble.vectors import VectorGround
from ..room import aligned
from .conversion import walsh
from .kernels.overlap import weigh_rows
from .layout import Layout
from .sharing import Sharing
from .signs import twist_table


class Success:
    def __init__(self, layout: Layout, ground: VectorGround, sharing: Sharing) -> None:
        self._layout, self._sharing = layout, sharing
        self._of_first_row: Array | None = None
        self._factors: tuple[Array, Array] | None = None
        if ground.indices is not None:
            # A classical ground space is a sum of Z strings, so its weight is a sum over the first row.
            counts = np.bincount(layout.folded(ground.indices.astype(np.int64)), minlength=layout.columns)
            self._of_first_row = walsh(counts / 2**layout.qubits)
        elif ground.grounds:
            self._factors = projector_factors(layout, ground.grounds)

    def of(self, state: Array) -> float:
        """It is NaN where the ground space is unknown."""
        if self._of_first_row is not None:
            return float((state[0, : self._layout.columns] * self._of_first_row).sum())
        if self._factors is None:
            return np.nan
        size, dropped = 1 << self._layout.qubits, self._layout.dropped
        return self._sharing.run(weigh_rows, state, size, dropped, twist_table(dropped), *self._factors) / size


def projector_factors(layout: Layout, grounds: Sequence[Array]) -> tuple[Array, Array]:
    """The arguments of `weigh_rows`.

    The real plus the imaginary part of the projector's entry [b, c] is Σ lefts[k, b]·rights[k, c].
    """
    pairs = []
    for ground in grounds:
        pairs.append((ground.real, ground.real - ground.imag))
        if ground.imag.any():
            pairs.append((ground.imag, ground.real + ground.imag))
    # Under the flip two bitstrings share each place, and differ in their lowest bit. Each gets its own k.
    halves, bitstrings = 1 + layout.dropped, np.arange(2**layout.qubits)
    lefts, rights = np.zeros((2, len(pairs), halves, layout.columns))
    places = bitstrings & layout.dropped, layout.folded(bitstrings)
    for number, (left, right) in enumerate(pairs):
        lefts[number][places], rights[number][places] = left, right
    # An odd x pairs each half with the other.
    both = np.stack([rights, rights[:, ::-1]][:halves])
    return aligned(lefts).reshape(-1, layout.columns), aligned(both).reshape(halves, -1, layout.columns)
