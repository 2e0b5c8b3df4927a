"""Networks outside the engine: as quimb's objects, and as the arrays of a checkpoint."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...support.arrays import DamagedError, StoredArrays
from ..base import KeptStates, Write
from .evolution import Evolution, Network
from .kernels.arrays import Bonds, Tensors
from .layout import Layout
from .overlaps import plain_tensors


def to_quimb(layout: Layout, state: Network) -> Any:
    """A `TensorNetworkGenVector` whose site q is qubit q. The bond of edge e is the index `b{e}`."""
    import quimb.tensor as qtn

    tensors = []
    for vertex, data in enumerate(plain_tensors(layout, state)):
        indices = [f"k{vertex}", *(f"b{leg // 2}" for leg in layout.legs(vertex))]
        tensors.append(qtn.Tensor(np.array(data), indices, f"I{vertex}"))
    sites = tuple(range(layout.qubits))
    return qtn.TensorNetwork(tensors).view_as_(
        qtn.TensorNetworkGenVector, sites=sites, site_tag_id="I{}", site_ind_id="k{}"
    )


@dataclass(frozen=True, eq=False)
class KeptNetworks(KeptStates):
    weights: list[float]
    states: list[Network]
    log_squared_norms: list[float]
    layout: Layout
    order: tuple[int, ...]

    def as_stored(self) -> list[tuple[float, Any]]:
        pairs = []
        for weight, state, log_norm in zip(self.weights, self.states, self.log_squared_norms, strict=True):
            pairs.append((weight, to_quimb(self.layout, state).multiply_each(np.exp(-log_norm / 2 / len(self.order)))))
        return pairs

    def in_qubit_order(self) -> list[tuple[float, Any]]:
        return self.as_stored()


def save_network(state: Network, index: int, write: Write) -> None:
    """An array may not be empty, so those of the edges have one more entry."""
    write(f"tensors{index}", state.tensors.data)
    write(f"charges{index}", state.tensors.charges)
    write(f"sizes{index}", np.append(state.bonds.sizes, 1))
    write(f"schmidt{index}", np.append(state.bonds.schmidt, 0.0))
    write(f"parities{index}", np.append(state.bonds.parities, 0).astype(bool))
    write(f"figures{index}", np.append(state.drift, (state.tolerance, state.residual, state.log_norm)))


def stored_network(evolution: Evolution, arrays: StoredArrays, index: int) -> Network:
    edges, qubits = len(evolution.limits), evolution.layout.qubits
    sizes = arrays.take(f"sizes{index}", np.int64, edges + 1)[:-1]
    if ((sizes < 1) | (sizes > evolution.limits)).any():
        raise DamagedError("it has a bond that this job can't have")
    shape = edges, int(sizes.max(initial=1))
    schmidt = arrays.take(f"schmidt{index}", float, edges * shape[1] + 1)[:-1].reshape(shape)
    parities = arrays.take(f"parities{index}", bool, edges * shape[1] + 1)[:-1].reshape(shape).astype(np.int64)
    if (schmidt[np.arange(shape[1]) < sizes[:, None]] <= 0).any():
        raise DamagedError("it has a Schmidt value that is not positive")
    offsets = evolution.offsets(sizes)
    data = arrays.take(f"tensors{index}", complex, int(offsets[-1]))
    tensors = Tensors(data, offsets, arrays.take(f"charges{index}", np.int64, qubits))
    if not np.isin(tensors.charges, (0, 1)).all():
        raise DamagedError("it has a charge that is neither 0 nor 1")
    figures = arrays.take(f"figures{index}", float, edges + 3)
    return Network(Bonds(sizes, schmidt, parities), tensors, None, figures[:edges], *figures[edges:].tolist())
