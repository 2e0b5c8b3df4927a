"""Replicas in this process, on threads."""

import time
from collections.abc import Mapping, Sequence

from ..engines.base import KeptStates, Write
from ..results.history import History
from ..support.arrays import StoredArrays
from ..support.threads import Workers
from ..support.values import Array
from .loop import ClosedLoop, Replicas
from .relay import Relay

_SECONDS_BETWEEN_MEETINGS = 0.25  # This is often enough for a progress bar.
_MOST_GROWTH = 4  # Layers get dearer as bonds grow, so a few quick ones say little about many more.


class LocalReplicas(Replicas):
    """`numbers` says which of the run's replicas these are."""

    def __init__(self, loop: ClosedLoop, numbers: Sequence[int], workers: Workers) -> None:
        super().__init__(loop, len(numbers))
        self._numbers = numbers
        self.engines = loop.job.method.build_engines(loop.workload, loop.measurements, len(numbers), workers)
        # A thread works best on whole replicas. If they don't divide evenly among the threads, they take their
        # turns one by one instead, and each engine spreads its own states over the threads.
        self._over_replicas = workers if len(numbers) % workers.count == 0 else Workers(1)
        self._stride = 1  # The replicas may take this many layers before they next meet.

    def start(self) -> None:
        for number, engine, history in zip(self._numbers, self.engines, self.histories, strict=True):
            self.loop.record(number, engine, history, engine.observe())

    def advance(self) -> None:
        self._over_replicas.map(self._advance_one, range(len(self._numbers)))

    def advance_some(self, most: int) -> None:
        layers, began = min(self._stride, most), time.perf_counter()
        if self._over_replicas.count == 1:
            for _ in range(layers):
                for index in range(len(self._numbers)):
                    self._advance_one(index)
        else:
            Relay(self._advance_one, len(self._numbers), layers).run(self._over_replicas)
        seconds = max(time.perf_counter() - began, 1e-9)
        self._stride = max(int(layers * min(_SECONDS_BETWEEN_MEETINGS / seconds, _MOST_GROWTH)), 1)

    def _advance_one(self, index: int) -> None:
        self.loop.layer(self._numbers[index], self.engines[index], self.histories[index])

    def overlaps(self) -> list[float]:
        following = [*self.engines[1:], self.engines[0]]
        return [engine.overlap_with(other) for engine, other in zip(self.engines, following, strict=True)]

    def save(self, index: int, write: Write) -> None:
        self.engines[index].save(write)

    def restore(self, states: Sequence[Mapping[str, Array]], histories: list[History]) -> None:
        for engine, arrays in zip(self.engines, states, strict=True):
            engine.restore(StoredArrays(arrays))
        self.histories = histories

    def finish(self) -> tuple[KeptStates, ...]:
        for number, engine, history in zip(self._numbers, self.engines, self.histories, strict=True):
            history.drawn = self.loop.draw(number, engine)
        if not self.loop.workload.keep_states:
            return ()
        return tuple(engine.kept_states(self.loop.replica_count) for engine in self.engines)
