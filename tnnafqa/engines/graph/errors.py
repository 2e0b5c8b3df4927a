"""From what a state has lost and how its clusters converge to the likely errors.

The factors were fitted to exact vectors, so that the sum covers about 19 runs in 20. docs/peps.md has the test.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np

from ...pauli.sums import terms_of
from ...support.values import Array
from ..base import Measurements, Workload
from .beliefs import believed
from .cycles import usual_density
from .evolution import Evolution, Network
from .expansion import Expansion
from .layout import Layout, operators_of
from .pieces import Pieces
from .probes import Missing, Probes
from .reading import Readings

# An edge's drift costs this share of its correlation on a tree. Round a loop a lost state interferes with the kept
# ones, so there the error falls more slowly than the drift.
_ON_TREES, _ON_LOOPS, _POWER_ON_LOOPS = 0.12, 0.3, 0.65
_OF_NORM = 4.0  # This multiplies the drift of an exactly contracted norm, for each qubit.
_OF_CHANGES = np.array([0.0, 1.0, 0.55])  # These multiply the changes since the last few sizes of cluster.
_OF_MISSING, _OF_DROPPED = 1.3, 0.3
_OF_RESIDUAL = 100.0  # Messages that have stopped improving may be far further from the truth than from each other.
_MOST_FOR_NORM = 0.3  # If the errors of all the edges add up to this, the norm may be off by a tenth.
_STRING_OVER_MEAN = 3.0  # The errors of single strings partly cancel in the energy.


class ErrorModel:
    def __init__(
        self, workload: Workload, measurements: Measurements, evolution: Evolution, expansion: Expansion, pieces: Pieces
    ) -> None:
        self._evolution, layout = evolution, evolution.layout
        self._energy: Array = measurements.predictors[[0]].toarray()[0]
        self._scale, self._qubits = float(abs(self._energy).sum()), layout.qubits
        self._strengths = _strengths(layout, workload)
        self._asked = np.array(measurements.asked, dtype=np.int64)
        self._loopiness = min(1.0, usual_density(layout))
        self._probes = None
        if layout.has_cycles and not expansion.complete:
            self._probes = Probes(layout, expansion.loops, *_couplings(layout, workload), self._strengths)
        supports = pieces.supports_of(self._asked)
        self._unreached = not all(map(expansion.reaches, supports))
        self._has_distant = any(len(each) > 1 and each not in layout.half_edge for each in supports)

    def figures(self, state: Network, readings: Readings) -> dict[str, float]:
        """The errors of the energy by their source, and then those of the worst string that the user asked for."""
        of_edges = _ON_TREES * state.drift + _ON_LOOPS * self._loopiness * state.drift**_POWER_ON_LOOPS
        of_norm = 0.0
        if readings.log_squared_norm is not None:
            of_norm = _OF_NORM * abs(readings.log_squared_norm - 2 * state.log_norm) / self._qubits
        changes = _OF_CHANGES[: len(readings.values), None] * (readings.values[0] - readings.values)
        missing = self._probes.missing(partial(believed, self._evolution, state)) if self._probes else Missing(0.0, 0.0)
        beyond = _OF_DROPPED * readings.dropped + _OF_MISSING * missing.energy / self._scale
        of_strings = abs(changes).max(axis=0)
        worst_change = of_strings[self._asked].max(initial=of_strings.mean())
        worst_change += missing.distant if self._has_distant else 0.0
        residual = min(1.0, _OF_RESIDUAL * state.residual) if state.residual > state.tolerance else 0.0
        return {
            "truncation_error": max(float(self._strengths @ of_edges), self._scale * of_norm),
            "loop_error": float(abs(changes @ self._energy).max()) + self._scale * beyond,
            "message_error": self._scale * residual,
            "string_truncation_error": _STRING_OVER_MEAN * float(of_edges.max(initial=of_norm)),
            "string_loop_error": 1.0 if self._unreached else worst_change + _STRING_OVER_MEAN * beyond,
            "string_message_error": residual,
        }

    def trusts_norm(self, figures: Mapping[str, float]) -> bool:
        """Whether the clusters give the norm well enough to divide by. Its error is a sum over all the loops."""
        return figures["loop_error"] / self._scale * len(self._strengths) < _MOST_FOR_NORM


def _strengths(layout: Layout, workload: Workload) -> Array:
    """For each edge, its share of the absolute coefficients of H_p. So idle qubits don't dilute an error."""
    of_qubits = [0.0] * layout.qubits
    for string, value in terms_of(workload.problem.hamiltonian).items():
        for qubit, _ in string:
            of_qubits[qubit] += abs(value) / len(string)
    shares = np.array(of_qubits) / np.maximum(1, [len(near) for near in layout.neighbours])
    strengths: Array = shares[np.array(layout.edges, dtype=np.int64).reshape(-1, 2)].sum(axis=1)
    return strengths


def _couplings(layout: Layout, workload: Workload) -> tuple[str, Array]:
    """The letters of the couplings, and each edge's size beside the largest.

    They are those of H_p, or if it has none, of the driver or a field.
    """
    sizes, letters = [0.0] * len(layout.edges), set[str]()
    for operator in operators_of(workload):
        for string, value in terms_of(operator).items():
            if len(string) > 1:
                qubits, own = zip(*string, strict=True)
                letters.update(own)
                for link in layout.tree_through(qubits):
                    sizes[layout.half_edge[link] // 2] += abs(value)
        if letters:
            break
    # An edge that only another operator uses still carries something.
    return "".join(sorted(letters)), np.maximum(np.array(sizes) / max(sizes), 1e-3)
