"""A run's final vectors or density matrix, handed to the user as NumPy arrays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from ...support.values import Array
from ..base import KeptStates


@dataclass(frozen=True, eq=False)
class KeptArrays(KeptStates):
    """An engine stores less than the whole array, so each is built only when it is asked for."""

    builders: Sequence[tuple[float, Callable[[], Array]]]
    order: tuple[int, ...]

    def as_stored(self) -> list[tuple[float, Any]]:
        return [(weight, build()) for weight, build in self.builders]

    def in_qubit_order(self) -> list[tuple[float, Any]]:
        return self.as_stored()
