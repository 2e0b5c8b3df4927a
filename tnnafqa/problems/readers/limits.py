"""The limits on the size of a problem file, and on how much of one is searched for its layout."""

from typing import TypeVar

from ...support.errors import InputError, LimitError

MOST_BYTES = 64 * 2**20
MOST_NODES = 200_000
MOST_EDGES = 1_000_000
MOST_LINES = 2_000_000
MOST_CELLS = 9_000_000  # These are the entries of a dense matrix, or the cells of a table, with those that are 0.
LONGEST_ROW = 2_000_000  # These are characters. A Pauli string on every qubit, or a hub's neighbours, take fewer.
MOST_DEPTH = 50
MOST_TITLES = 50
SAMPLE = 200

T = TypeVar("T")


class TooLargeError(LimitError, InputError):
    """A file past a limit on size."""


def sample_of(lines: list[T]) -> list[T]:
    """Up to `SAMPLE` of the lines, evenly spread."""
    return lines[:: len(lines) // SAMPLE + 1]


def check_limit(count: int, most: int, what: str) -> None:
    if count > most:
        raise TooLargeError(
            f"{count:,} {what} are past the readers' limit of {most:,}; "
            "correct the file, or build the problem in Python"
        )
