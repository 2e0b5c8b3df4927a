"""The progress bar and notices, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any

from ..support.console import on_terminal, say
from ..support.errors import InputError
from ..support.notices import listening

Progress = bool | Callable[[int, int], object] | None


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
        return
    from tqdm import tqdm

    # In a log file, a line now and then is enough.
    interval = 0.1 if sys.stderr.isatty() else 20.0
    with tqdm(initial=start, total=total, unit=unit, leave=False, mininterval=interval, file=sys.stderr) as bar:
        yield lambda done: bar.update(done - bar.n)
