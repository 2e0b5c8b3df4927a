"""Matrix product states as plain lists of [left, physical, right] arrays, and their border with quimb."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ._values import Array


def tensors_of(state: Any) -> list[Array]:
    """The arrays of a quimb `MatrixProductState`."""
    tensors = []
    for site in range(state.L):
        left = [state.bond(site - 1, site)] if site > 0 else []
        right = [state.bond(site, site + 1)] if site < state.L - 1 else []
        data = state[site].transpose(*left, state.site_ind(site), *right).data
        tensors.append(np.array(data, dtype=complex).reshape(data.shape[0] if left else 1, 2, -1))
    return tensors


def to_quimb(tensors: Sequence[Array]) -> Any:
    import quimb.tensor as qtn

    arrays = [np.array(tensor) for tensor in tensors]
    arrays[0] = arrays[0][0]
    arrays[-1] = arrays[-1][..., 0]
    return qtn.MatrixProductState(arrays, shape="lpr")


def to_vector(tensors: Sequence[Array], order: Sequence[int]) -> Array:
    """The full vector in qubit order, where site k holds qubit `order[k]`."""
    middle = len(tensors) // 2
    left = right = np.ones((1, 1))
    for tensor in tensors[:middle]:
        left = (left @ tensor.reshape(len(tensor), -1)).reshape(-1, tensor.shape[2])
    for tensor in reversed(tensors[middle:]):
        right = (tensor.reshape(-1, tensor.shape[2]) @ right).reshape(len(tensor), -1)
    return (left @ right).reshape((2,) * len(order)).transpose(np.argsort(order)).ravel()


def mirror(tensors: Sequence[Array]) -> list[Array]:
    return [tensor.transpose(2, 1, 0) for tensor in reversed(tensors)]


def pack(tensors: Sequence[Array]) -> tuple[Array, Array]:
    """All entries in one flat array, and the bond to the left of each site and after the last."""
    return np.concatenate([t.ravel() for t in tensors]), np.array([*(len(t) for t in tensors), 1])


def unpack(data: Array, bonds: Array) -> list[Array]:
    areas = bonds[:-1] * bonds[1:]
    pieces = np.split(data, np.cumsum(areas * (len(data) // areas.sum()))[:-1])
    return [piece.reshape(bonds[site], -1, bonds[site + 1]) for site, piece in enumerate(pieces)]
