"""How a pass over the state is cut up, for the caches and for threads. No cut depends on the number of workers."""

from collections.abc import Sequence
from dataclasses import dataclass

from ....pauli.strings import PauliString, is_diagonal
from .layout import LEAST_COLUMN_BITS, Layout


@dataclass(frozen=True)
class Tiling:
    """Each size is the base-2 logarithm of a number of entries, unless it says otherwise."""

    field_tile: int = 18  # A tile of the X field stays in the last-level cache.
    field_rounds: int = 3  # A sweep of the X field has at most this many rounds, each of three qubits.
    string_tile: int = 18  # The rows that other rotations mix stay there too.
    string_masks: int = 5  # However long the rows, a sweep of those rotations may take this many X masks.
    call: int = 17  # One call of a kernel takes this much of the state, or else one tile.
    threaded: int = 20  # A smaller state is not worth handing to threads.

    def field_width(self, layout: Layout, row_bits: int) -> int:
        """The columns in a tile of the X field that has 2^row_bits rows."""
        return 1 << min(max(self.field_tile - row_bits, LEAST_COLUMN_BITS), layout.column_bits)

    def string_rank(self, layout: Layout) -> int:
        """The most independent X masks in one sweep of other rotations."""
        return max(self.string_tile - layout.column_bits, self.string_masks)


def classify(strings: Sequence[PauliString], qubits: int) -> tuple[list[int], list[int], list[int]]:
    """Number the strings that each kernel takes: the diagonal ones, those of the X field, and the others."""
    diagonal, field, others = [], [], []
    for number, string in enumerate(strings):
        if is_diagonal(string):
            diagonal.append(number)
        elif len(string) == 1 and string[0][1] == "X":
            field.append(number)
        else:
            others.append(number)
    # The field's kernel takes as long for a few qubits as for all.
    if 2 * len(field) < qubits:
        return diagonal, [], field + others
    return diagonal, field, others
