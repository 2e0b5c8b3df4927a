"""Sharing a kernel's items among threads."""

from collections.abc import Callable
from typing import Any

from ....support.threads import Workers

_WORTH_A_THREAD = 2**17  # These two count amplitudes.
_LONGEST_CALL = 2**24  # Ctrl-C is answered between calls.


def share_out(workers: Workers, amplitudes: int, kernel: Callable[..., None], items: int, *arguments: Any) -> None:
    """Call a kernel on ranges that cover the items. No item depends on another, so no cut changes a bit."""
    calls = 1 if amplitudes < _WORTH_A_THREAD else workers.count
    calls = min(items, calls * (1 + amplitudes // _LONGEST_CALL))
    if calls == 1:
        return kernel(0, items, *arguments)
    cuts = [items * call // calls for call in range(calls + 1)]
    workers.map(lambda call: kernel(cuts[call], cuts[call + 1], *arguments), range(calls))
