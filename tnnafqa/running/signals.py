"""How a signal stops a run: after its layer is finished and saved, or at once and as itself."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def deferred_signals(wanted: bool) -> Iterator[list[int]]:
    """Note the first SIGINT or SIGTERM in the list yielded, instead of dying of it. A second one acts at once."""
    received: list[int] = []
    if not wanted or threading.current_thread() is not threading.main_thread():
        yield received
        return
    previous = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def release() -> None:
        for number, handler in previous.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def note(number: int, frame: object) -> None:
        received.append(number)
        release()

    for number in previous:
        signal.signal(number, note)
    try:
        yield received
    finally:
        release()


@contextmanager
def plain_interrupts() -> Iterator[None]:
    """Raise Ctrl-C as a `KeyboardInterrupt`, even if it came during a kernel.

    Python then notices it while numba is handing back the kernel's arrays, and numba wraps it in a `SystemError`.
    """
    try:
        yield
    except SystemError as error:
        cause: BaseException | None = error
        while isinstance(cause, SystemError):
            cause = cause.__cause__
        if isinstance(cause, KeyboardInterrupt):
            raise cause from None
        raise
