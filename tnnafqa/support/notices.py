"""Where long silent steps announce themselves. Nothing is printed unless progress is shown."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_listeners: list[Callable[[str], None]] = []


def notify(message: str) -> None:
    for listener in _listeners[-1:]:
        listener(message)


@contextmanager
def listening(listener: Callable[[str], None]) -> Iterator[None]:
    """Pass each distinct notice to `listener` once."""
    seen: set[str] = set()

    def once(message: str) -> None:
        if message not in seen:
            seen.add(message)
            listener(message)

    _listeners.append(once)
    try:
        yield
    finally:
        _listeners.remove(once)
