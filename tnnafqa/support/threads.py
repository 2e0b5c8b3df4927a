"""Threads: how many to use, and keeping BLAS from adding its own."""

import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

_lock = threading.Lock()
_limits: list[Any] = []


def usable_cores() -> int:
    """The cores that this process may run on, which a scheduler may have narrowed."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def _controller() -> Any:
    import scipy.linalg  # noqa: F401  (loads scipy's own BLAS, so that the controller finds it)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """BLAS threads would oversubscribe the workers, and make the last bits depend on the core count.

    The setting is global, so of runs that overlap in time the last to end restores it.
    """
    with _lock:
        _limits.append(_controller().limit(limits=1, user_api="blas"))
    try:
        yield
    finally:
        with _lock:
            _limits.pop().restore_original_limits()


class Workers:
    """An ordered `map` over threads. Called from one of its own threads, it runs in place."""

    def __init__(self, count: int) -> None:
        self.count = count
        self._inside = threading.local()
        self._pool = ThreadPoolExecutor(count, initializer=self._enter) if count > 1 else None

    def _enter(self) -> None:
        self._inside.flag = True

    def map(self, function: Callable[[T], R], items: Sequence[T]) -> list[R]:
        if self._pool is None or len(items) < 2 or hasattr(self._inside, "flag"):
            return [function(item) for item in items]
        size = -(-len(items) // (4 * self.count))
        chunks = [items[start : start + size] for start in range(0, len(items), size)]
        done = self._pool.map(lambda chunk: [function(item) for item in chunk], chunks)
        return [result for chunk in done for result in chunk]

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
