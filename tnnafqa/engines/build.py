"""From a method to its engines. Each engine is imported only when it is used."""

from typing import Any

from .._threads import Workers
from .base import Engine, Task
from .methods import MPO, MPS, Dense, Method, Statevector


def build_engines(task: Task, method: Method, noisy: bool, count: int, workers: Workers) -> list[Engine]:
    """One engine for each of `count` replicas."""
    if isinstance(method, MPO):
        from .mpo import DensityChain

        return [DensityChain(task, method) for _ in range(count)]
    if isinstance(method, Dense) and noisy:
        from .density import DensityMatrix

        return [DensityMatrix(task) for _ in range(count)]

    from .trajectories import Store, Trajectories

    store: Store[Any]
    if not isinstance(method, MPS):
        from .statevector import VectorStore

        store = VectorStore(task, workers)
    elif method.kernel == "quimb":
        from .mps_quimb import QuimbStore

        store = QuimbStore(task, method, Workers(1))
    else:
        from .mps import MPSStore

        store = MPSStore(task, method, workers)
    sampling = method if isinstance(method, MPS | Statevector) else Statevector()
    return [Trajectories[Any](task, store, sampling.sampler, sampling.trajectories) for _ in range(count)]
