"""The steps that act within a row, and the tables from which `update_rows` applies them."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from enum import IntEnum
from typing import Any

import numpy as np

from ....pauli.strings import PauliString
from ....pauli.vectors import diagonal
from ....support.values import Array
from ..room import aligned
from .kernels.channels import SERIES_RANGE
from .layout import Layout, parity

# A channel of this amount leaves less than rounding of the strings that anticommute with it.
_COMPLETE = 20.0


class Slot(IntEnum):
    """The tables that `update_rows` takes, in the order in which it applies them."""

    SINGLE = 0
    JOINT = 1
    DAMPING = 2
    PHASES = 3


class RowStep(ABC):
    @abstractmethod
    def prepare(self, amounts: Array) -> tuple[Slot, Any]:
        """The table for these amounts, and where it goes."""


class PauliChannels(RowStep):
    def __init__(self, layout: Layout, strings: Sequence[PauliString]) -> None:
        xs, self._zs = layout.string_masks(strings)
        self._places = layout.folded(xs)
        self._joint = np.flatnonzero(np.bitwise_count(xs | self._zs) > 1)
        # This takes the amounts to the logarithms of the factors, which are [bit, its value in x, its value in z].
        bit, x, z = (part.reshape(-1, 1) for part in np.indices((layout.column_bits + layout.dropped, 2, 2)))
        self._logarithms = -2.0 * parity((x << bit & self._zs) ^ (z << bit & xs))

    def prepare(self, amounts: Array) -> tuple[Slot, Any]:
        if len(self._joint) and amounts[self._joint].any():
            return Slot.JOINT, self._joint_table(amounts)
        return Slot.SINGLE, np.exp(self._logarithms @ amounts)

    def _joint_table(self, amounts: Array) -> tuple[Array, Array, Array, int]:
        active = amounts.nonzero()[0]
        # The amounts are summed with signs, so one that is needlessly large would swamp the others.
        growth = -np.minimum(amounts, 0).sum()
        capped = np.minimum(amounts[active], _COMPLETE + growth)
        largest_power = 2 * float(abs(capped).sum())
        halvings = max(math.frexp(largest_power / SERIES_RANGE)[1], 0)
        scaled = np.ldexp(np.append(capped, -capped.sum()), -halvings)
        return np.append(self._places[active], 0), np.append(self._zs[active], 0), scaled, halvings


class Damping(RowStep):
    def __init__(self, layout: Layout, strings: Sequence[PauliString]) -> None:
        self._qubits = layout.qubits
        self._bits = np.array([layout.qubits - 1 - qubit for ((qubit, _),) in strings])

    def prepare(self, amounts: Array) -> tuple[Slot, Any]:
        by_bit = np.bincount(self._bits, amounts, self._qubits)
        table = np.empty((self._qubits, 2))
        table[:, 0], table[:, 1] = np.exp(-by_bit / 2), -np.expm1(-by_bit)
        return Slot.DAMPING, table


class DiagonalRotations(RowStep):
    """The strings of a stage that are numbered by `chosen`, all of which are products of Z."""

    def __init__(self, layout: Layout, strings: Sequence[PauliString], chosen: Array) -> None:
        self._qubits, self._chosen = layout.qubits, chosen
        self._strings = [strings[number] for number in chosen]
        # A transformed row has an entry for each of these bitstrings. Padding repeats them.
        self._bitstrings = (np.arange(layout.columns).reshape(-1, 4) << layout.dropped) % 2**layout.qubits

    def prepare(self, amounts: Array) -> tuple[Slot, Any]:
        angles = diagonal(zip(self._strings, amounts[self._chosen], strict=True), self._qubits)[self._bitstrings]
        return Slot.PHASES, aligned(np.concatenate((np.cos(angles), np.sin(angles)), axis=1))


def idle_tables(has_joint: bool, has_damping: bool) -> list[Any]:
    """A table for each slot that does nothing. It is None where the job never needs that part of the kernel."""
    no_masks, nothing = np.zeros(0, dtype=np.int64), np.zeros(0)
    joint = (no_masks, no_masks, nothing, 0) if has_joint else None
    return [nothing, joint, np.zeros((0, 2)) if has_damping else None, nothing]
