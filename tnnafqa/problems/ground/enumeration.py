"""Exact classical ground states, by trying every state. Only a small problem gets a table of all its energies."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeVar

import numpy as np

from ...pauli.vectors import diagonal
from ...support.notices import notify
from ...support.threads import Workers
from ...support.values import Array
from .blocks import BLOCK_BITS, block_terms
from .elimination_order import Scope

T = TypeVar("T")
R = TypeVar("R")

MOST_ENUMERATED = 32
_MOST_TABULATED = 20  # Up to this many qubits, NumPy's table of all energies is quicker than loading the kernels.
_CALL_SECONDS = 0.01  # One call of a kernel takes about this long.
_CALLS_PER_THREAD = 16  # A thread makes at most this many calls before Ctrl-C is answered.
_NOTICED_SECONDS = 0.25  # A search that is likely to take longer than this is announced.


def enumerate_ground(
    terms: Mapping[Scope, float], qubits: int, tie: float, most: int, workers: Workers | None = None
) -> tuple[int, Array]:
    """The exact degeneracy, and the sorted indices of the ground states, or only the first if there are over `most`.

    A ground state is one within `tie` of the lowest energy. The answer does not depend on the workers.
    """
    if qubits > _MOST_TABULATED:
        return _by_blocks(terms, qubits, tie, most, workers or Workers(1))
    strings = [tuple((qubit, "Z") for qubit in scope) for scope in terms]
    energies = diagonal(zip(strings, terms.values(), strict=True), qubits)
    indices = np.flatnonzero(energies <= energies.min() + tie)
    return len(indices), indices if len(indices) <= most else indices[:1]


def enumeration_seconds(terms: Mapping[Scope, float], qubits: int) -> float:
    """About how long one core takes, once the kernels are loaded."""
    return _block_count(terms, qubits) * _block_seconds(terms)


def _block_seconds(terms: Mapping[Scope, float]) -> float:
    table_may_vary = any(len(scope) > 2 for scope in terms)
    return (15e-6 if table_may_vary else 2e-6) + 2e-9 * len(terms)


def _block_count(terms: Mapping[Scope, float], qubits: int) -> int:
    """If flipping every spin changes no energy, only the states in which qubit 0 is 0 are tried."""
    is_even = all(len(scope) % 2 == 0 for scope in terms)
    return 1 << max(0, qubits - BLOCK_BITS - is_even)


def _by_blocks(terms: Mapping[Scope, float], qubits: int, tie: float, most: int, workers: Workers) -> tuple[int, Array]:
    """Find each block's lowest energy, then count the ground states of the blocks that have any, then list them."""
    if enumeration_seconds(terms, qubits) > _NOTICED_SECONDS:
        notify(f"Trying all 2^{qubits} states for the ground state.")
    from .enumeration_kernel import block_minima, states_below

    arranged, blocks = block_terms(terms, qubits), np.arange(_block_count(terms, qubits))
    size = max(1, int(_CALL_SECONDS / _block_seconds(terms)))
    minima = np.concatenate(_in_rounds(workers, partial(block_minima, arranged), _batches(blocks, size)))
    bound = minima.min() + tie
    batches, no_room = _batches(blocks[minima <= bound], size), np.empty(0, np.int64)
    counts = _in_rounds(workers, lambda batch: states_below(arranged, batch, bound, no_room), batches)

    is_halved = len(blocks) << BLOCK_BITS < 1 << qubits
    degeneracy = sum(counts) * (2 if is_halved else 1)
    indices = np.empty(degeneracy if degeneracy <= most else 1, np.int64)
    # Each batch lists its states in its own stretch of the indices, if any room is left for it.
    *stretches, mirrored = np.split(indices, np.cumsum(counts))
    listed = [number for number, stretch in enumerate(stretches) if len(stretch)]
    _in_rounds(workers, lambda number: states_below(arranged, batches[number], bound, stretches[number]), listed)
    # Flipping every bit reverses the order of the indices.
    np.subtract((1 << qubits) - 1, indices[: len(mirrored)], out=mirrored[::-1])
    return degeneracy, indices


def _batches(blocks: Array, size: int) -> list[Array]:
    return [blocks[start : start + size] for start in range(0, len(blocks), size)]


def _in_rounds(workers: Workers, function: Callable[[T], R], items: Sequence[T]) -> list[R]:
    """`Workers.map`, a few items at a time, because Ctrl-C does not stop a thread in the middle of its share."""
    size = _CALLS_PER_THREAD * workers.count
    results = []
    for start in range(0, len(items), size):
        results += workers.map(function, items[start : start + size])
    return results
