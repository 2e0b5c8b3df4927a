"""ρ on a network shaped like the graph, as the loop sees it."""

from collections.abc import Sequence

import numpy as np

from ....control.plan import Step
from ....support.arrays import StoredArrays
from ....support.threads import Workers
from ...base import Engine, Measurements, Observation, Walk, Workload, Write
from ..corrections import Corrections
from ..cost import Limits
from ..expansion import expansion_of
from ..layout import density_layout_of
from ..pieces import Pieces
from ..routes import Routes
from . import beliefs
from .evolution import Evolution

class DensityNetwork(Engine):
    def __init__(self, workload: Workload, measurements: Measurements, limits: Limits, workers: Workers) -> None:
        layout = density_layout_of(workload)
        self._evolution = Evolution(layout, limits.symmetric, limits.max_bond, limits.cutoff, workers)
        self._pieces = Pieces(layout, measurements.strings, limits.symmetric, pure=False)
        self._routes, expansion = Routes(layout, self._pieces.strings), expansion_of(layout, limits.loops)
        self._corrections = Corrections(self._evolution, expansion, self._pieces)
        self._state = self._evolution.product_state(np.array(workload.problem.initial, dtype=complex))

    def advance(self, steps: Sequence[Step], rng: np.random.Generator | None) -> None:
        self._evolution.advance(self._state, steps)

    def observe(self) -> Observation:
        sites = self._state.sites
        believed = beliefs.Beliefs(self._evolution, sites)
        corrections, norms = self._corrections.read(sites)
        values = self._pieces.combine(believed.values(self._routes) + corrections)
        return Observation(values[0], np.nan, bond=int(sites.widths.max(initial=1)), discarded=self._state.losses.discarded, diagnostics={"drift": self._state.losses.drift.mean(), "residual": self._state.losses.residual, "norm": abs(norms-1).max(initial=0)})
    def walk(self,count): ...
    def save(self,w): ...
    def restore(self,w): ...
