"""Replicas on a Dask cluster. Their states stay on the workers, and only measurements come back."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from ..engines.base import KeptStates, Write
from ..results.history import History
from ..support.values import Array
from . import remote
from .loop import ClosedLoop, Replicas
from .progress import Progress, counter


class ClusterReplicas(Replicas):
    """Each layer of each replica is a task. If a worker is lost, Dask runs its replicas' tasks again."""

    def __init__(self, loop: ClosedLoop, run: remote.RemoteRun, client: Any) -> None:
        super().__init__(loop, loop.replica_count)
        self._client, self._run = client, run
        self._run_on_cluster = self._submit(partial(_itself, run))
        self._parked: list[Any] = []  # These are the futures of the replicas' latest states.

    def _submit(self, task: Callable[..., Any], *futures: Any) -> Any:
        """Plain arguments go into a `partial`, where Dask does not search them for futures."""
        return self._client.submit(task, *futures, pure=False)

    def _for_each(self, task: Callable[..., Any]) -> list[Any]:
        return [self._submit(task, self._run_on_cluster, parked) for parked in self._parked]

    def _newest_rows(self) -> list[History]:
        futures = [self._submit(remote.newest_rows, parked) for parked in self._parked]
        return [future.result() for future in futures]

    def _record(self) -> None:
        for history, rows in zip(self.histories, self._newest_rows(), strict=True):
            history.observations += rows.observations
            history.controls += rows.controls

    def start(self) -> None:
        # The first tasks wait for no other, so Dask spreads them evenly. Later ones follow their states.
        tasks = [partial(remote.start_replica, self._run, number) for number in range(len(self.histories))]
        self._parked = [self._submit(task) for task in tasks]
        self._record()

    def advance(self) -> None:
        self._parked = self._for_each(remote.advance_replica)
        self._record()

    def overlaps(self) -> list[float]:
        pairs = zip(self._parked, [*self._parked[1:], self._parked[0]], strict=True)
        futures = [self._submit(remote.overlap_replicas, self._run_on_cluster, *pair) for pair in pairs]
        return [future.result() for future in futures]

    def save(self, index: int, write: Write) -> None:
        for name, array in self._parked[index].result().arrays.items():
            write(name, array)

    def restore(self, states: Sequence[Mapping[str, Array]], histories: list[History]) -> None:
        self._parked = []
        for number, (arrays, history) in enumerate(zip(states, histories, strict=True)):
            parked = remote.Parked(number, arrays, history.copy())
            self._parked.append(self._submit(partial(remote.restore_replica, self._run, parked)))
        self._newest_rows()  # This waits for the workers, and so raises whatever they refuse.
        self.histories = histories

    def finish(self) -> tuple[KeptStates, ...]:
        states: list[KeptStates] = []
        for history, future in zip(self.histories, self._for_each(remote.finish_replica), strict=True):
            finished = future.result()
            history.drawn = finished.history.drawn
            states += finished.states
        return tuple(states)


def _itself(run: remote.RemoteRun) -> remote.RemoteRun:
    return run


def run_apart(
    run: remote.RemoteRun, count: int, client: Any, progress: Progress
) -> tuple[list[History], tuple[KeptStates, ...]]:
    """Each replica's whole loop as one task, for a run in which nothing looks at all replicas between layers.

    No replica then waits for another, and the cluster holds only the states that it is working on.
    """
    futures = [client.submit(partial(remote.run_whole, run, number), pure=False) for number in range(count)]
    histories: list[History] = []
    states: list[KeptStates] = []
    with counter(progress, 0, count, "replica") as report:
        for future in futures:
            finished = future.result()
            histories.append(finished.history)
            states += finished.states
            report(len(histories))
    return histories, tuple(states)
