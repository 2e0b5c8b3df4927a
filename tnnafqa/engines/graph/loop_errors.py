"""What the loops that the clusters leave out may be worth, from how the clusters converge and from probes."""

from collections.abc import Callable

import numpy as np

from ...pauli.sums import longest, terms_of
from ...support.values import Array
from ..base import Measurements, Workload
from .cycles import usual_density
from .expansion import Expansion, without_branches
from .layout import Layout
from .pieces import Pieces
from .probes import Missing, Probes
from .routes import Routes

STRING_OVER_MEAN = 3.0  # The errors of single strings partly cancel in the energy.

_OF_CHANGES = np.array([0.0, 1.0, 0.55])  # These multiply the changes since the last few sizes of cluster.
_OF_MISSING = 1.3


class LoopErrors:
    def __init__(self, workload: Workload, measurements: Measurements, expansion: Expansion, pieces: Pieces) -> None:
        layout = expansion.layout
        self._energy: Array = measurements.predictors[[0]].toarray()[0]
        self.scale = float(abs(self._energy).sum())  # This is the sum of the absolute coefficients of H_p.
        self.strengths = _strengths(layout, workload)
        self.loopiness = min(1.0, usual_density(layout))
        # With no cluster, the probes stand alone for all the loops, and the more there are, the more they miss.
        self._of_missing = _OF_MISSING * (1.0 if expansion.regions else 1.0 + self.loopiness)
        self._asked = np.array(measurements.asked, dtype=np.int64)
        self.probes = None
        if layout.has_cycles and not expansion.complete:
            self.probes = Probes(layout, expansion.loops, *_couplings(layout, workload), self.strengths)
        supports = pieces.supports_of(self._asked)
        self._unreached = not all(map(expansion.reaches, supports))
        self._has_distant = any(len(each) > 1 and each not in layout.half_edge for each in supports)
        # Where each component's cycles fit in one cluster, the smaller sizes say nothing about the largest.
        cores = (without_branches(layout, members, frozenset()) for members in layout.members.values())
        self._holds_all = set(expansion.regions).issuperset(filter(None, cores))
        self._holds_all &= not self._has_distant and longest(workload.problem.hamiltonian) <= 2

    def figures(self, values: Array, read: Callable[[Routes], Array], further: float = 0.0) -> dict[str, float]:
        """The error of the energy, and that of the worst string that the user asked for.

        `values` is [size of cluster, string], and `read` gives other strings by belief propagation. `further` is
        added to the error of a typical string.
        """
        changes = _OF_CHANGES[: len(values), None] * (values[0] - values) * (not self._holds_all)
        missing = self.probes.missing(read) if self.probes else Missing(0.0, 0.0)
        beyond = further + self._of_missing * missing.energy / self.scale
        of_strings = abs(changes).max(axis=0)
        worst_change = of_strings[self._asked].max(initial=of_strings.mean())
        worst_change += missing.distant if self._has_distant else 0.0
        return {
            "loop_error": float(abs(changes @ self._energy).max()) + self.scale * beyond,
            "string_loop_error": 1.0 if self._unreached else worst_change + STRING_OVER_MEAN * beyond,
        }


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
    for operator in workload.operators:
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
