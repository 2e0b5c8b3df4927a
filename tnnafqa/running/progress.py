"""The progress bar and notices, on standard error."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from ..support.console import on_terminal, say
from ..support.errors import InputError
from ..support.notices import listening

Progress = bool | Callable[[int, int], object] | None

_LOG_SECONDS = 20.0


def _shown(progress: Progress) -> bool:
    if progress is not None and not isinstance(progress, bool) and not callable(progress):
        raise InputError(f"progress must be True, False, None or a function of (done, total), not {progress!r}")
    return progress is True or (progress is None and on_terminal())


def notices(progress: Progress) -> Any:
    """A context in which notices are printed, if progress is shown."""
    return listening(say) if _shown(progress) else nullcontext()


@contextmanager
def counter(progress: Progress, start: int, total: int, unit: str) -> Iterator[Callable[[int], object]]:
    """Yields a function to call with the number done."""
    if not _shown(progress):
        yield lambda done: progress(done, total) if callable(progress) else None
    elif on_terminal():
        from tqdm import tqdm

        with tqdm(initial=start, total=total, unit=unit, leave=False, file=sys.stderr) as bar:
            yield lambda done: bar.update(done - bar.n)
    else:
        yield _log_lines(start, total, unit)


def _log_lines(start: int, total: int, unit: str) -> Callable[[int], None]:
    """A log file can't redraw a bar, so it gets a whole line at the start and then one now and then."""
    from tqdm import tqdm

    began = printed = time.monotonic()

    def report(done: int) -> None:
        nonlocal printed
        if done == start or time.monotonic() - printed >= _LOG_SECONDS:
            printed = time.monotonic()
            say(tqdm.format_meter(done, total, printed - began, unit=unit, initial=start, ascii=True))

    report(start)
    return report
