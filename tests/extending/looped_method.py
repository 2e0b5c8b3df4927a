"""A stand-in for a third family: exact vectors with an "auto" setting, and errors that the test dictates."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from tnnafqa import LimitError
from tnnafqa.engines.base import MAX_BOND, Doubt, DoubtCode, ErrorEstimate, Offer, Rank
from tnnafqa.engines.dense.vector.store import VectorStore
from tnnafqa.engines.ensemble.method import EnsembleMethod
from tnnafqa.engines.ensemble.trajectories import Trajectories
from tnnafqa.engines.registry import METHODS
from tnnafqa.support.settings import Setting, declare

REACH = Setting(
    "How far looped looks.",
    lambda name, value: value,
    (str, int),
    from_text=lambda text, qubits: text if text == "auto" else int(text),
)
ERRORS = []  # Each is a code, an error of the energy, an error of a string, and a cause.
WALKS = []  # These are the sizes of the batches of draws.


class LoopedStore(VectorStore):
    def figures(self, states):
        return {"unit": np.ones(len(states.vectors))}

    def draws_at_once(self, states):
        return 3

    def walk(self, states, weights, count):
        WALKS.append(count)
        return super().walk(states, weights, count)


@dataclass(frozen=True)
class Looped(EnsembleMethod):
    max_bond: int = declare(8, MAX_BOND)
    reach: int | str = declare("auto", REACH)

    family = "looped"
    truncates = checks_others = True

    @property
    def bond_cap(self):
        return self.max_bond

    def settled(self, workload):
        if len(workload.problem.edges) > 3 * workload.qubits:
            raise LimitError("the graph is too dense")
        return dataclasses.replace(self, reach=workload.layers) if self.reach == "auto" else self

    def build_engines(self, workload, measurements, count, workers):
        store = LoopedStore(workload, measurements, workers)
        return [Trajectories(store, measurements, self, workload.noisy) for _ in range(count)]

    def memory(self, workload, replicas, workers):
        return 1e7 + self.reach

    def seconds(self, workload):
        return 1e-7 * self.max_bond**4 * workload.qubits * self.reach

    @classmethod
    def offer(cls, workload):
        return Offer(Rank.FIRST_CHOICE, "it is wide") if workload.widest_cut > 3 else None

    def doubts(self, workload):
        return [Doubt(DoubtCode.LOOPS, "the loops are too long", hopeless=True)] if self.reach > 100 else []

    def coarser(self):
        return dataclasses.replace(self, max_bond=self.max_bond // 2)

    def own_errors(self, diagnostics):
        """Each error grows to its stated size at the last layer."""
        growth = np.linspace(0, 1, len(diagnostics["unit"]))
        return [
            ErrorEstimate(code, growth * energy, growth * string, cause, f"Mend what {cause}")
            for code, energy, string, cause in ERRORS
        ]


METHODS.register("looped", Looped)
