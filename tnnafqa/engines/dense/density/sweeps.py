"""The rotations that mix rows, and how each is divided into sweeps over the state."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ....support.values import Array
from ..room import aligned_zeros
from .kernels.field import fill_tables, turn_field
from .kernels.strings import turn_strings
from .layout import Layout
from .signs import product_table
from .tiling import Tiling


class Sweep(NamedTuple):
    """One pass over the state: kernel(state, first tile, last tile, scratch, measured, *arguments)."""

    kernel: Callable[..., float]
    tiles: int
    arguments: tuple[Any, ...]


class MixingStep(ABC):
    @abstractmethod
    def prepare(self, amounts: Array) -> list[Sweep]:
        """The sweeps for these amounts. They hold until this is next called."""


class FieldRotations(MixingStep):
    """The strings of a stage that are numbered by `chosen`, each of which is X on one qubit."""

    def __init__(self, layout: Layout, tiling: Tiling, xs: Array, chosen: Array) -> None:
        rounds = math.ceil(layout.row_bits / 3)
        # The last round may overlap the one before, and then leaves alone the bits that they share.
        shifts = np.minimum(3 * np.arange(rounds), layout.row_bits - 3)
        bits = np.bitwise_count(xs[chosen] - 1).astype(np.int64)
        # This numbers the string that each bit of each round turns, or is −1 for none.
        self._strings = np.full((rounds, 3), -1)
        self._strings[bits // 3, bits - shifts[bits // 3]] = chosen
        self._shifts, self._zs = shifts, layout.z_masks()
        self._tables = aligned_zeros(rounds, 4 * layout.columns).reshape(rounds, -1, 4, 4)
        self._sweeps = []
        for part in np.array_split(np.arange(rounds), math.ceil(rounds / tiling.field_rounds)):
            own = slice(part[0], part[-1] + 1)
            row_bits = int(shifts[part[-1]] + 3 - shifts[part[0]])
            width = tiling.field_width(layout, row_bits)
            tiles = (layout.rows >> row_bits) * (layout.columns // width)
            self._sweeps.append(Sweep(turn_field, tiles, (shifts[own], self._tables[own], width)))

    def prepare(self, amounts: Array) -> list[Sweep]:
        fill_tables(self._tables, self._zs, self._shifts, self._strings, amounts)
        return self._sweeps


class StringRotations(MixingStep):
    """The strings of a stage that are numbered by `chosen`, none of which is diagonal."""

    def __init__(self, layout: Layout, tiling: Tiling, xs: Array, zs: Array, chosen: Array) -> None:
        self._shrinks, self._sines = np.zeros(len(xs)), np.zeros(len(xs))
        self._sweeps = []
        # The strings of a stage commute, so they may be taken in any order.
        waiting = sorted(chosen.tolist(), key=xs.__getitem__)
        while waiting:
            members, taken, waiting = _fill_tile(xs.tolist(), waiting, tiling.string_rank(layout))
            terms = np.array([(xs[term], zs[term], bit, term) for term, bit in taken.items()])
            corners = _corners(members, layout.rows)
            tables = product_table(layout.dropped), corners, members, terms, self._shrinks, self._sines
            self._sweeps.append(Sweep(turn_strings, len(corners), (layout.dropped, *tables)))

    def prepare(self, amounts: Array) -> list[Sweep]:
        angles = 2 * amounts
        np.subtract(np.cos(angles), 1, out=self._shrinks)
        np.sin(angles, out=self._sines)
        return self._sweeps


def _fill_tile(xs: list[int], waiting: list[int], rank: int) -> tuple[Array, dict[int, int], list[int]]:
    """Take terms while their X masks span at most 2^rank rows.

    Return those rows; for each term taken, a bit in which the numbers of its pairs of rows differ; and the rest.
    """
    numbers = {0: 0}  # The rows are numbered so that the exclusive or of two rows has that of their numbers.
    taken, left = {}, []
    for term in waiting:
        size = len(numbers)
        if xs[term] not in numbers and size < 2**rank:
            numbers |= {row ^ xs[term]: number + size for row, number in numbers.items()}
        if xs[term] in numbers:
            taken[term] = 1 << (numbers[xs[term]].bit_length() - 1)
        else:
            left.append(term)
    return np.array(list(numbers)), taken, left


def _corners(members: Array, rows: int) -> Array:
    """The lowest row of each tile. Such a row has none of the bits that lead a member."""
    leading = sum({1 << (member.bit_length() - 1) for member in members.tolist() if member})
    return np.flatnonzero(np.arange(rows) & leading == 0)
