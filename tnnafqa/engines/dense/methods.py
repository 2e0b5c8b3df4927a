"""The methods that store every amplitude. docs/methods.md has the measurements behind their limits."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

from ...support.memory import power_of_two
from ...support.threads import Workers
from ..base import Engine, Measurements, Method, Offer, Rank, Workload
from ..ensemble.method import EnsembleMethod, describe_signs

_QUICK_MATRIX, _MOST_MATRIX = 9, 12  # These count qubits, as do the next two lines.
_QUICK_VECTOR, _MOST_VECTOR = 16, 26
_MOST_QUICK_VECTORS = 20  # Up to here, vectors beat a chain on a wide graph.
_BYTES = 16  # An amplitude takes this much.
_SECONDS = 5e-9  # A layer takes this long for each amplitude and qubit.


def _vector_bytes(qubits: int, states: int, replicas: int, workers: int) -> float:
    """A replica that is advancing holds its old states too, unless it has only one. Two more vectors are scratch."""
    copies = 0 if states == 1 else states * min(workers, replicas)
    return _BYTES * power_of_two(qubits) * (states * replicas + copies + 2)


@dataclass(frozen=True)
class Statevector(EnsembleMethod):
    """The trajectories of `MPS`, each a full vector: no truncation."""

    family = "dense"

    def build_engines(
        self, workload: Workload, measurements: Measurements, count: int, workers: Workers
    ) -> Sequence[Engine]:
        from ..ensemble.trajectories import Trajectories
        from .vector.store import VectorStore

        store = VectorStore(workload, measurements, workers)
        return [Trajectories(store, measurements, self, workload.noisy) for _ in range(count)]

    def memory(self, workload: Workload, replicas: int, workers: int) -> float:
        return _vector_bytes(workload.qubits, self.stored_states(workload), replicas, workers)

    def seconds(self, workload: Workload) -> float:
        amplitudes = power_of_two(workload.qubits) * self.stored_states(workload) * self.replica_count(workload)
        return _SECONDS * amplitudes * workload.qubits * workload.steps

    @classmethod
    def offer(cls, workload: Workload) -> Offer | None:
        if not workload.noisy or workload.qubits > _MOST_QUICK_VECTORS:
            return None
        rank = Rank.UNTRUNCATED if workload.qubits <= _QUICK_VECTOR else Rank.LAST_CHOICE
        return Offer(rank, f"{workload.qubits} qubits fit in vectors, with {describe_signs(workload)}")


@dataclass(frozen=True)
class Dense(Method):
    """Exact: the density matrix up to 12 qubits, or one vector up to 26 where there is no noise."""

    family = "dense"
    checks_others = True

    def holds_density(self, noisy: bool) -> bool:
        return noisy

    def build_engines(
        self, workload: Workload, measurements: Measurements, count: int, workers: Workers
    ) -> Sequence[Engine]:
        if not workload.noisy:
            with_purity = dataclasses.replace(measurements, purity=True)
            return Statevector().build_engines(workload, with_purity, count, workers)
        from .density.engine import DensityMatrix

        return [DensityMatrix(workload, measurements, workers) for _ in range(count)]

    def memory(self, workload: Workload, replicas: int, workers: int) -> float:
        if workload.noisy:
            return 1.25 * _BYTES * power_of_two(2 * workload.qubits)
        return _vector_bytes(workload.qubits, 1, replicas, workers)

    def seconds(self, workload: Workload) -> float:
        amplitudes = power_of_two(2 * workload.qubits if workload.noisy else workload.qubits)
        return _SECONDS * amplitudes * workload.qubits * workload.steps

    def most_qubits(self, workload: Workload) -> float:
        return _MOST_MATRIX if workload.noisy else _MOST_VECTOR

    @classmethod
    def offer(cls, workload: Workload) -> Offer | None:
        qubits = workload.qubits
        if qubits > cls().most_qubits(workload):
            return None
        if workload.noisy:
            state, quick = "density matrix", qubits <= _QUICK_MATRIX or workload.widest_cut > 1
        else:
            wide = workload.widest_cut > 3 and qubits <= _MOST_QUICK_VECTORS
            state, quick = "vector", qubits <= _QUICK_VECTOR or wide
        rank = Rank.EXACT_AND_QUICK if quick else Rank.EXACT_BUT_SLOW
        return Offer(rank, f"{qubits} qubits fit in one {state}, which is exact")
