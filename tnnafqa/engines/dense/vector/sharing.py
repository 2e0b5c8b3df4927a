"""Running passes over a batch of vectors, on threads. No item of a pass depends on another, so no cut changes a bit."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ....support.threads import Workers

_WORTH_A_THREAD = 2**17  # These two count amplitudes.
_LONGEST_CALL = 2**24  # Ctrl-C is answered between calls.


class Work(NamedTuple):
    """A pass, as a kernel that is called with a range of its items and then these arguments."""

    kernel: Callable[..., None]
    items: int
    arguments: tuple[Any, ...]

    def do(self, part: int, parts: int) -> None:
        self.kernel(self.items * part // parts, self.items * (part + 1) // parts, *self.arguments)


def share_out(workers: Workers, amplitudes: int, work: Work) -> None:
    threads = 1 if amplitudes < _WORTH_A_THREAD else workers.count
    parts = min(work.items, threads * (1 + amplitudes // _LONGEST_CALL))
    if parts == 1:
        work.do(0, 1)
    else:
        workers.map(lambda part: work.do(part, parts), range(parts))


def share_by_region(workers: Workers, amplitudes: int, regions: int, works: Sequence[Work]) -> None:
    """For passes that never leave a region. Each region then goes through all of them while it is in the cache."""

    def take_through(region: int) -> None:
        for work in works:
            work.do(region, regions)

    if len(works) > 1 and regions >= 2 * workers.count:
        workers.map(take_through, range(regions))
    else:
        for work in works:
            share_out(workers, amplitudes, work)
