"""A run without channels, which is one matrix product state from start to end."""

from collections.abc import Sequence

import numpy as np

from ...control.plan import Step
from ..base import Observation
from ..ensemble.trajectories import Trajectories
from .kernels.general import general_pass_alone
from .kernels.measure import read_pure_alone
from .kernels.pure_path import pure_path_pass_alone
from .mps import Chains, MPSStore


class SingleChain(Trajectories[Chains]):
    """An ensemble of one state with the weight 1. It gives the same bits as `Trajectories`, and saves the same arrays.

    At small bonds, the bookkeeping of weights and groups would take a good part of a layer's time.
    """

    store: MPSStore

    def advance(self, steps: Sequence[Step], rng: np.random.Generator | None) -> None:
        if not steps:
            return
        (data,), all_bonds, mirrored = self.states
        bonds, discarded = all_bonds[0], 0.0
        limits = self.store.max_bond, self.store.cutoff
        for before, gates, after, _ in self.store.compiler.passes(steps, mirrored):
            if gates.path is not None:
                data, bonds, _, lost = pure_path_pass_alone(data, bonds, before, gates.path, after, *limits)
            else:
                data, bonds, _, lost = general_pass_alone(
                    data, bonds, before, gates.spans, gates.factors, after, *limits
                )
            discarded, mirrored = discarded + lost, not mirrored
        self.states = Chains([data], bonds[None], mirrored)
        self._discarded = np.array([self._discarded.item() + discarded])

    def observe(self) -> Observation:
        data, bonds, mirrored = self.states
        table = self.store.readouts[mirrored]
        values = np.empty(len(table.picks))
        wanted = table.steps, table.nodes, table.strings, table.picks, table.bits
        success = read_pure_alone(data[0], bonds[0], *wanted, values)
        if not len(table.bits):
            (success,) = self.store.weights_on_ground_chains(data, bonds, mirrored)
        self._values = values[None]
        return Observation(values, success, 1.0, self._purity, self.store.bond(self.states), self._discarded.item())
