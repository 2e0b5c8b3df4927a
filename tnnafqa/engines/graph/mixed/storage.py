"""ρ as the arrays of a checkpoint. An array may not be empty, so those of the edges have one more entry."""

import numpy as np

from ....support.arrays import DamagedError, StoredArrays
from ...base import Write
from ..kernels.arrays import Sites
from .evolution import Evolution
from .state import Losses, Operator


def save_operator(state: Operator, write: Write) -> None:
    write("tensors", state.sites.data)
    write("widths", np.append(state.sites.widths, 1))
    write("evens", np.append(state.sites.evens, 1))
    write("weights", np.append(state.weights, 0.0))
    write("losses", np.append(state.losses.drift, (state.losses.discarded, state.losses.residual)))


def stored_operator(evolution: Evolution, arrays: StoredArrays) -> Operator:
    edges = len(evolution.limits)
    widths, evens = (arrays.take(name, np.int64, edges + 1)[:-1] for name in ("widths", "evens"))
    fewest_evens = 1 if evolution.wiring.symmetric else np.maximum(widths, 1)
    if ((evens < fewest_evens) | (evens > widths) | (widths > evolution.limits)).any():
        raise DamagedError("it has a bond that this job can't have")
    widest = int(widths.max(initial=1))
    weights = arrays.take("weights", float, edges * widest + 1)[:-1].reshape(edges, widest)
    losses = arrays.take("losses", float, edges + 2).copy()
    if (weights < 0).any() or (losses < 0).any():
        raise DamagedError("it has a weight that is negative")
    offsets = evolution.offsets(widths)
    # The tensors are changed in place, and the caller's arrays must not be.
    data = arrays.take("tensors", float, int(offsets[-1])).copy()
    return Operator(Sites(data, offsets, widths, evens), weights, Losses(losses[:edges], *losses[edges:].tolist()))
