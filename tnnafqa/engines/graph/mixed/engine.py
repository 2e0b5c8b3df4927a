"""ρ on a network shaped like the graph, as the loop sees it."""

from collections.abc import Sequence

import numpy as np

from ....control.plan import Step
from ....support.arrays import StoredArrays
from ....support.threads import Workers
from ....support.values import Array
from ...base import Engine, Measurements, Observation, Walk, Workload, Write
from ...ensemble.vectors import walk_diagonal
from ..corrections import Corrections
from ..cost import MOST_READING, Limits
from ..expansion import expansion_of
from ..layout import bonds_of, density_layout_of
from ..pieces import Pieces
from ..routes import Routes
from . import beliefs, wholes
from .cost import success_seconds
from .errors import ErrorModel
from .evolution import Evolution
from .storage import save_operator, stored_operator

_PURITY_SECONDS = 2.0  # The purity is asked for, and so may take this much longer than the success.
_MOST_SUCCESS_ERROR = 0.3  # The success is given while its estimated relative error is below this.
_LOST_TRACE = 1e-6  # Once rounding moves the trace by this much, no digit can be relied on for long.


def _whole_readings(
    evolution: Evolution, workload: Workload, measurements: Measurements, limits: Limits
) -> tuple[wholes.Reading | None, wholes.Reading | None]:
    """The success and the purity, where their contraction is affordable."""
    layout, space = evolution.layout, measurements.space
    bonds = bonds_of(layout, workload, limits.max_bond)
    # The number of layers has no part in the choice, so that a run that is extended is the same as a longer one.
    # Only exact contraction, whose bonds may be far below their cap, makes an exception.
    if layout.has_cycles and limits.loops < layout.qubits:
        bonds = tuple(evolution.limits.tolist())
    seconds = success_seconds(layout, bonds, limits)
    success = wholes.success_reading(evolution, bonds, workload.problem, space, seconds)
    if not measurements.purity:
        return success, None
    return success, wholes.purity_reading(layout, bonds, _PURITY_SECONDS + seconds)


class DensityNetwork(Engine):
    def __init__(self, workload: Workload, measurements: Measurements, limits: Limits, workers: Workers) -> None:
        self._layout = layout = density_layout_of(workload)
        self._evolution = Evolution(layout, limits.symmetric, limits.max_bond, limits.cutoff, workers, limits.loops)
        self._state = self._evolution.product_state(np.array(workload.problem.initial, dtype=complex))
        self._pieces = Pieces(layout, measurements.strings, limits.symmetric, pure=False)
        self._routes, self._expansion = Routes(layout, self._pieces.strings), expansion_of(layout, limits.loops)
        self._corrections = Corrections(self._evolution, self._expansion, self._pieces)
        self._errors = ErrorModel(workload, measurements, self._expansion, self._pieces, self._evolution)
        self._diagonal: Array | None = None

        self._success, self._purity = _whole_readings(self._evolution, workload, measurements, limits)

    # A norm of 0 gives numbers that are not finite, and those are reported as such.
    @np.errstate(divide="ignore")
    def advance(self, steps: Sequence[Step], rng: np.random.Generator | None) -> None:
        self._diagonal = None
        self._evolution.advance(self._state, steps)

    @np.errstate(divide="ignore", invalid="ignore")
    def observe(self) -> Observation:
        state, losses = self._state, self._state.losses
        believed = beliefs.Beliefs(self._evolution, state.sites)
        corrections, norms = self._corrections.read(state.sites)
        values = self._pieces.combine(believed.values(self._routes) + corrections)
        if not losses.residual < _LOST_TRACE:  # The loop takes this for an overflow, and says so.
            return Observation(np.full_like(values[0], np.nan), np.nan)
        figures = self._errors.figures(state, values, self._corrections.strays(norms), believed.values)
        success = np.nan
        if self._success and figures["success_error"] < _MOST_SUCCESS_ERROR:
            success = self._success(state)
        purity = self._purity(state) if self._purity else np.nan
        # To belief propagation the trace is 1 whatever is dropped.
        trace = self._corrections.norm(state.sites) if self._expansion.complete else 1.0
        bond = int(state.sites.widths.max(initial=1))
        return Observation(values[0], success, trace, purity, bond, losses.discarded, diagnostics=figures)

    def walk(self, count: int) -> Walk:
        if self._diagonal is None and self._expansion.complete:
            self._diagonal = wholes.diagonal(self._layout, self._state, MOST_READING)
        if self._diagonal is not None:
            return walk_diagonal(self._diagonal, count)
        return beliefs.walk(self._evolution, self._state.sites, count)

    @property
    def draws_at_once(self) -> int:
        return beliefs.draws_at_once(self._state.sites)

    def save(self, write: Write) -> None:
        save_operator(self._state, write)

    def restore(self, arrays: StoredArrays) -> None:
        self._state, self._diagonal = stored_operator(self._evolution, arrays), None
