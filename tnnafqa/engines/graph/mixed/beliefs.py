"""What belief propagation reads from ρ: expectations, and bitstrings. Both are exact on trees."""

import numpy as np

from ....support.values import Array
from ...base import DRAWS_AT_ONCE, Walk
from ..cost import DRAWING_BYTES
from ..kernels.arrays import LETTER_ROWS, UNDRAWN, Sites
from ..refreshes import refreshes
from ..routes import Routes
from ..wired import Wired
from .kernels.arrays import LETTERS
from .kernels.messages import dress, next_chances, send_letters


class Beliefs:
    def __init__(self, wired: Wired, sites: Sites) -> None:
        self._wired, self._sites = wired, sites
        self._of_letters = np.zeros((LETTER_ROWS * 2 * len(sites.widths), sites.widths.max(initial=1)))
        send_letters(0, wired.layout.qubits, wired.wiring, sites, self._of_letters)

    def values(self, routes: Routes) -> Array:
        values, table, offsets = np.empty(routes.count), self._table(routes), self._sites.offsets
        _, left, right = routes.pairs.T
        routes.place(np.einsum("ps,ps->p", table[left], table[right]), values)
        numbers, qubits, letters = routes.singles.T
        values[numbers] = self._sites.data[offsets[qubits] + letters * (np.diff(offsets)[qubits] // LETTERS)]
        return values

    def _table(self, routes: Routes) -> Array:
        if routes.plain_rows is None:
            return self._of_letters
        further = sum(len(tasks.rows) for tasks in routes.dressing)
        table = np.pad(self._of_letters[routes.plain_rows], ((0, further), (0, 0)))
        for tasks in routes.dressing:
            work = len(tasks.rows) * table.shape[1]
            self._wired.spread(work, dress, len(tasks.rows), self._wired.wiring, self._sites, tasks, table)
        return table


def _table_shape(sites: Sites) -> tuple[int, int]:
    return 2 * len(sites.widths), int(sites.widths.max(initial=1))


def draws_at_once(sites: Sites) -> int:
    rows, columns = _table_shape(sites)
    return int(min(DRAWS_AT_ONCE, max(1, DRAWING_BYTES / max(8 * rows * columns, 1))))


def walk(wired: Wired, sites: Sites, count: int) -> Walk:
    tables, chances = np.empty((count, *_table_shape(sites))), np.empty((count, 2))
    bits = np.full((count, wired.layout.qubits), UNDRAWN, dtype=np.uint8)
    for tasks in refreshes(wired.layout):
        work = count * len(tasks.vertices) * len(sites.data) // (10 * wired.layout.qubits)
        wired.spread(work, next_chances, count, wired.wiring, sites, tasks, bits, tables, chances)
        qubit = int(tasks.vertices[-1])
        bits[:, qubit] = yield qubit, chances
