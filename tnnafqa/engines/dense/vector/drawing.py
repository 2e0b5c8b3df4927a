"""Drawing bitstrings from vectors, with no array of probabilities as long as a vector."""

import numpy as np

from ....support.values import Array
from ...base import Walk
from ...ensemble.vectors import descend
from .batch import Batch

_MOST_BLOCKS = 2**18


def walk_batch(batch: Batch, weights: Array, count: int) -> Walk:
    """The first qubits choose a block of neighbouring amplitudes, and the rest an amplitude within it."""
    states, length = batch.vectors.shape
    stored = min(length, _MOST_BLOCKS)
    blocks = batch.vectors.reshape(states, stored, -1)
    if weights.tobytes() not in batch.block_weights:
        totals = _probabilities(blocks, weights)
        batch.block_weights[weights.tobytes()] = np.concatenate((totals, totals[::-1])) if batch.halved else totals
    totals = batch.block_weights[weights.tobytes()]
    chosen = yield from descend(totals[None], np.zeros(count, dtype=np.int64), 0)
    mirrored = chosen >= stored
    within = np.zeros((count, blocks.shape[2]))
    for weight, of_state in zip(weights, blocks, strict=True):
        within += weight * abs(of_state[np.where(mirrored, len(totals) - 1 - chosen, chosen)]) ** 2
    within[mirrored] = within[mirrored, ::-1]
    yield from descend(within, np.arange(count), len(totals).bit_length() - 1)


def _probabilities(blocks: Array, weights: Array) -> Array:
    totals = np.zeros(blocks.shape[1])
    for weight, of_state in zip(weights, blocks.view(float), strict=True):
        totals += weight * np.einsum("ij,ij->i", of_state, of_state)
    return totals
