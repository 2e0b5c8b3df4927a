"""From what a state has lost and how its clusters converge to the likely errors. docs/peps.md has the fit."""

import numpy as np

from ...pauli.sums import terms_of
from ...support.values import Array
from ..base import Measurements, Workload
from .evolution import Evolution, Network
from .expansion import Expansion
from .layout import operators_of
from .pieces import Pieces
from .probes import Probes
from .reading import Readings


class ErrorModel:
    def __init__(
        self, workload: Workload, measurements: Measurements, evolution: Evolution, expansion: Expansion, pieces: Pieces
    ) -> None:
        self._energy: Array = measurements.predictors[[0]].toarray()[0]
        self._scale = float(abs(self._energy).sum())
        self._probes = None
        if evolution.layout.has_cycles and not expansion.complete:
            self._probes = Probes(evolution, expansion.loops, _coupling_letters(workload))
        self._unreached = not all(map(expansion.reaches, pieces.numbers))

    def figures(self, state: Network, readings: Readings) -> dict[str, float]:
        changes = readings.values[0] - readings.values
        e = np.append(changes @ self._energy, [0, 0])
        return {
            "scale": self._scale,
            "c1": e[1],
            "c2": e[2],
            "s1": abs(changes).max(),
            "tail": 0.0 if self._probes is None else self._probes.missing(state),
            "defect": 0.0 if readings.log_squared_norm is None else readings.log_squared_norm - 2 * state.log_norm,
            "dropped": readings.dropped,
            "drift": state.drift.mean() if len(state.drift) else 0,
            "drift2": (state.drift**2).mean() if len(state.drift) else 0,
            "residual": state.residual if state.residual > state.tolerance else 0.0,
        }


def _coupling_letters(workload: Workload) -> str:
    """The letters of the couplings of H_p, or if it has none, of the driver's or a field's."""
    for operator in operators_of(workload):
        letters = {letter for string in terms_of(operator) if len(string) > 1 for _, letter in string}
        if letters:
            return "".join(sorted(letters))
    return ""
