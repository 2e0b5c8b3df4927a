"""The limits on the size of a problem file."""

from ...support.errors import InputError, LimitError

MOST_BYTES = 64 * 2**20
MOST_NODES = 200_000
MOST_EDGES = 1_000_000
MOST_LINES = 2_000_000
MOST_CELLS = 9_000_000  # These are the entries of a dense matrix, or the cells of a table, with those that are 0.
LONGEST_ROW = 2_000_000  # These are characters. A Pauli string on every qubit, or a hub's neighbours, take fewer.
MOST_DEPTH = 50


class TooLargeError(LimitError, InputError):
    """A file past a limit on size."""


def check_limit(count: int, most: int, what: str) -> None:
    if count > most:
        raise TooLargeError(
            f"{count:,} {what} are past the readers' limit of {most:,}; "
            "correct the file, or build the problem in Python"
        )
