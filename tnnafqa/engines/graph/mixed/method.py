"""The method that holds ρ on a network shaped like the graph. docs/pepo.md has the measurements behind its limits."""

from collections.abc import Sequence
from dataclasses import dataclass

from ....support.settings import declare
from ....support.threads import Workers
from ...base import MAX_BOND, Engine, Measurements, Offer, Rank, Workload
from ..cost import DRAWING_BYTES, USUAL_MIXED_BOND, Cost, reading_cost
from ..layout import Layout, bonds_of, density_layout_of
from ..methods import PAIR_BYTES, PAIR_SECONDS, GraphMethod
from .cost import evolution_cost

_LONG_STRING = 12  # Truncation spoils a string with more factors than this.


@dataclass(frozen=True)
class PEPO(GraphMethod):
    """ρ as a real network in the Pauli basis, shaped like the graph: no sampling, whatever the rates' signs.

    `max_bond`, `cutoff` and `loops` are as for `PEPS`. A bond of ρ carries both the bra and the ket, so it needs to be
    larger, and an expectation is linear in it.

    >>> from tnnafqa import NAFQA, generate, simulate
    >>> law = NAFQA(layers=10, controls=["Y*"], threshold=-0.02)
    >>> round(float(simulate(generate("heavy-hex:156"), law, method=PEPO()).ratio[-1]), 3)
    0.695
    """

    max_bond: int = declare(USUAL_MIXED_BOND, MAX_BOND)

    patience = 900.0
    _about_messages = (
        "truncation",
        "negative rates have made ρ so large that rounding moves its trace",
        "Use a threshold nearer 0",
    )

    @staticmethod
    def _layout(workload: Workload) -> Layout:
        return density_layout_of(workload)

    def build_engines(
        self, workload: Workload, measurements: Measurements, count: int, workers: Workers
    ) -> Sequence[Engine]:
        from .engine import DensityNetwork

        return [DensityNetwork(workload, measurements, self._limits(workload), workers) for _ in range(count)]

    def _costs(self, workload: Workload, workers: int = 1) -> tuple[Cost, Cost]:
        layout, limits = self._layout(workload), self._limits(workload)
        bonds = bonds_of(layout, workload, self.max_bond)
        return evolution_cost(layout, bonds, limits.symmetric, workers), reading_cost(layout, limits, bonds)

    def memory(self, workload: Workload, replicas: int, workers: int) -> float:
        evolution, reading = self._costs(workload, workers)
        needed = replicas * evolution.memory + workers * reading.memory
        widest = max(bonds_of(self._layout(workload), workload, self.max_bond), default=1)
        if workload.samples:
            needed += min(DRAWING_BYTES, 16.0 * workload.samples * len(self._layout(workload).edges) * widest)
        if workload.correlations:
            needed += workload.qubits**2 * (PAIR_BYTES + 24.0 * widest)
        return needed

    def seconds(self, workload: Workload) -> float:
        evolution, reading = self._costs(workload)
        of_pairs = PAIR_SECONDS * workload.qubits**2 if workload.correlations else 0.0
        return evolution.seconds * workload.steps + (reading.seconds + of_pairs) * workload.layers

    @classmethod
    def offer(cls, workload: Workload) -> Offer | None:
        # The purity of a wide network can't be contracted.
        if not workload.noisy or workload.purity:
            return None
        reason = "ρ on a network shaped like the graph has a bond for each coupling, and needs no sampling"
        if workload.longest_observable > _LONG_STRING or not cls._suits(workload):
            return Offer(Rank.LAST_CHOICE, reason)
        return Offer(Rank.SHAPED_AND_STEADY, f"{workload.widest_cut} couplings would cross a chain, and {reason}")
