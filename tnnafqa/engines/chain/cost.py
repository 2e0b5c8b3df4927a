"""What a chain will cost, estimated before anything is allocated.

`density` is true for the MPO, whose bonds are the squares of a pure state's until they reach the cap.
"""

import math

import numpy as np

from ...problems.ordering import cut_sizes
from ...support.values import Array
from ..base import Workload

_BYTES = 32  # For each pair of bond indices, an MPS has two complex entries and the MPO four real ones.


def _bonds(qubits: int, max_bond: int, density: bool, growth: Array | float = np.inf) -> Array:
    """The bond left of each site and after the last, where a pure state's would be at most 2^growth."""
    sites = np.arange(1, qubits)
    bits = np.minimum(np.minimum(sites, sites[::-1]), growth) * (2 if density else 1)
    return np.concatenate(([1.0], np.minimum(2.0 ** np.minimum(bits, 60), max_bond), [1.0]))


def peak_bytes(workload: Workload, max_bond: int, density: bool, states: int, replicas: int, workers: int) -> float:
    """The peak with every bond at its cap. A replica that is advancing holds its old states too."""
    bonds = _bonds(workload.qubits, max_bond, density)
    one_chain = _BYTES * float(bonds[:-1] @ bonds[1:])
    scratch = 1
    if workload.widest_cut > 1:
        # A long gate keeps a Gram matrix of 2 or 4 times the bond for every site under it.
        scratch += 4 if density else 2
    stored = states * (replicas + min(workers, replicas))
    return one_chain * (stored + scratch * min(workers, states * replicas))


def step_seconds(workload: Workload, max_bond: int, density: bool) -> float:
    """One state through one layer or substep, on one core."""
    cuts = np.array(cut_sizes(workload.problem), dtype=float)
    # One coupling across a cut takes the bond to about 3 + 3·time, and each further one about doubles it.
    time = workload.dt * workload.layers
    bonds = _bonds(workload.qubits, max_bond, density, math.log2(3 + 3 * time) + cuts - 1)[1:-1]
    gates = np.minimum(0.8 * cuts, workload.qubits / 2)
    per_split = np.where(cuts > 1, 5e-8, 1e-8) if density else 1.5e-8
    return float(gates @ (per_split * bonds**3 + 1e-5))
