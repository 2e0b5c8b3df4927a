"""Threads: how many to use, and keeping BLAS from adding its own."""

import math
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, Generic, TypeVar

T = TypeVar("T")
R = TypeVar("R")

# With many chunks each, a thread that is held up can leave some to the others, and none waits long for the last.
_CHUNKS_PER_THREAD = 16

_lock = threading.Lock()
_earlier_counts: list[list[int]] = []  # For each run in progress, these are the threads that each BLAS had before.


def usable_cores() -> int:
    """The cores that this process may run on, which a scheduler may have narrowed."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _blas_libraries() -> list[Any]:
    import scipy.linalg  # noqa: F401  (loads scipy's own BLAS, so that the controller finds it)
    from threadpoolctl import ThreadpoolController

    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def _set_blas_threads(counts: Sequence[int]) -> None:
    for library, count in zip(_blas_libraries(), counts, strict=True):
        library.set_num_threads(count)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS threads would oversubscribe the workers, and make the last bits depend on the core count.

    The setting is global, so of runs that overlap in time the last to end restores it.
    """
    with _lock:
        libraries = _blas_libraries()
        _earlier_counts.append([library.get_num_threads() for library in libraries])
        _set_blas_threads([1] * len(libraries))
    try:
        yield
    finally:
        with _lock:
            _set_blas_threads(_earlier_counts.pop())


class _Place(threading.local):
    in_map = False


class Workers:
    """An ordered `map` over threads, of which the caller is one. Called from within a `map`, it runs in place."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._place = _Place()
        self._helpers = ThreadPoolExecutor(count - 1) if count > 1 else None

    @property
    def available(self) -> int:
        """How many threads a `map` from this thread would use."""
        return 1 if self._place.in_map else self.count

    def map(self, function: Callable[[T], R], items: Sequence[T]) -> list[R]:
        """If several items fail, the error of the first is raised, as it would be on one thread."""
        if self._helpers is None or len(items) < 2 or self._place.in_map:
            return [function(item) for item in items]
        work = _SharedWork(function, items, _CHUNKS_PER_THREAD * self.count)
        helping = [self._helpers.submit(self._take_part, work) for _ in range(min(self.count, len(items)) - 1)]
        self._take_part(work)
        for helper in helping:
            # There is no need to wait for a helper that has not even woken up.
            if not helper.cancel():
                helper.result()
        return work.results()

    def _take_part(self, work: "_SharedWork[T, R]") -> None:
        self._place.in_map = True
        try:
            work.run()
        finally:
            self._place.in_map = False

    def close(self) -> None:
        if self._helpers is not None:
            self._helpers.shutdown(cancel_futures=True)


class _SharedWork(Generic[T, R]):
    """The items of one `map`, in chunks. Each thread takes the next chunk as soon as it is free."""

    def __init__(self, function: Callable[[T], R], items: Sequence[T], chunks: int) -> None:
        self._function, self._items = function, items
        self._size = math.ceil(len(items) / chunks)
        self._waiting = deque(range(0, len(items), self._size))
        # A chunk is known by the number of its first item.
        self._done: dict[int, list[R]] = {}
        self._errors: dict[int, Exception] = {}

    def run(self) -> None:
        try:
            while (start := self._next_chunk()) is not None:
                try:
                    self._done[start] = [self._function(item) for item in self._items[start : start + self._size]]
                except Exception as error:
                    self._errors[start] = error
                    return
        finally:
            self._waiting.clear()  # After an error or Ctrl-C, no thread starts another chunk.

    def _next_chunk(self) -> int | None:
        try:
            return self._waiting.popleft()
        except IndexError:
            return None

    def results(self) -> list[R]:
        if self._errors:
            raise self._errors[min(self._errors)]
        return [result for start in sorted(self._done) for result in self._done[start]]
