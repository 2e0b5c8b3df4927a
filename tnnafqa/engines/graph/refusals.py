"""The jobs that a network shaped like the graph can't run, refused before anything is allocated."""

import math

from ...support.errors import LimitError
from ...support.memory import size_text
from ..base import Workload
from .cost import MOST_READING, Limits, automatic_loops, reading_cost, tensor_entries
from .cycles import TooManyError
from .layout import Layout, bonds_of

_MOST_AMPLITUDES, _MOST_COEFFICIENTS = 2**24, 2**26  # One tensor of a state, or of ρ, may have this many entries.
_MOST_DEGREE = 23  # With more legs, even bonds of 2 would pass that.
_LEAST_USEFUL_BOND = 4
_MOST_MATRIX = 14  # On up to this many qubits, `Dense` holds ρ in about 2 GB.


def fits_in_vectors(workload: Workload) -> bool:
    """Whether full vectors are practical."""
    return workload.qubits <= (20 if workload.noisy else 26)


def check_degrees(layout: Layout, workload: Workload, max_bond: int) -> None:
    entries, degrees = tensor_entries(layout, bonds_of(layout, workload, max_bond)), list(map(len, layout.neighbours))
    most, entry_bytes = (_MOST_COEFFICIENTS, 8.0) if layout.mixed else (_MOST_AMPLITUDES, 16.0)
    if max(degrees) > _MOST_DEGREE:
        vertex, cause = degrees.index(max(degrees)), f"a tensor has at most {_MOST_DEGREE} legs"
    elif max(entries) > most:
        vertex = entries.index(max(entries))
        size = size_text(entry_bytes * entries[vertex]) if entries[vertex] < 1e14 else "petabytes"
        cause = f"its tensor would take {size} at bond {max_bond}"
    else:
        return
    remedy = "Use MPO (--method mpo)" if layout.mixed and workload.noisy else "Use MPS (--method mps)"
    if layout.mixed and workload.qubits <= _MOST_MATRIX:
        remedy = "Use Dense (--method dense)"
    elif fits_in_vectors(workload):
        remedy = "Use Statevector (--method statevector)" if workload.noisy else "Use Dense (--method dense)"
    fitting = int((most / layout.letters) ** (1 / max(degrees)) + 1e-9)
    if fitting >= _LEAST_USEFUL_BOND:
        remedy += f", or a max_bond of at most {fitting}"
    raise LimitError(
        f"node {workload.problem.nodes[vertex]!r} has {degrees[vertex]} neighbours, too many for a network shaped "
        f"like the graph: {cause}. {remedy}"
    )


def check_clusters(layout: Layout, workload: Workload, limits: Limits) -> None:
    try:
        seconds = reading_cost(layout, limits, bonds_of(layout, workload, limits.max_bond), MOST_READING).seconds
    except TooManyError:
        seconds = math.inf
    if seconds > MOST_READING:
        raise LimitError(
            f"loops={limits.loops} needs too many clusters, or too large ones, on this graph at bond "
            f"{limits.max_bond}: reading one layer would take minutes. Use loops='auto' (--loops auto), which is "
            f"{automatic_loops(layout, limits)} here, or a smaller max_bond"
        )
