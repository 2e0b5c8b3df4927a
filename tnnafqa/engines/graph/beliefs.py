"""Expectations of a pure state by plain belief propagation."""

import numpy as np

from ...support.values import Array
from .evolution import Evolution, Network
from .kernels.messages import join
from .kernels.qubits import read_qubits
from .routes import Routes


def believed(evolution: Evolution, state: Network, routes: Routes) -> Array:
    values, joins = np.empty(routes.count), np.empty(len(routes.pairs))
    table = evolution.table(state, routes.dressing, routes.plain_rows)
    evolution.spread(table.size, join, len(joins), state.bonds, table, routes.pairs, joins)
    routes.place(joins, values)
    if len(routes.singles):
        work = state.entries * len(routes.singles) // evolution.layout.qubits
        evolution.spread(work, read_qubits, len(routes.singles), state.tensors, routes.singles, values)
    return values
