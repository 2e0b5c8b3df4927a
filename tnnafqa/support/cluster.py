"""Reaching a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .errors import InputError
from .values import optional


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """A `distributed.Client`: the user's own, left open, or a new one for a scheduler's address."""
    distributed = optional("distributed", "dask")
    if isinstance(client, distributed.Client):
        yield client
        return
    if not isinstance(client, str):
        raise InputError(f"client must be a Dask Client or a scheduler's address, not {client!r:.80}")
    try:
        opened = distributed.Client(client, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"can't reach a Dask scheduler at {client!r} ({error}); start one with `dask scheduler`"
        ) from error
    with opened:
        yield opened
