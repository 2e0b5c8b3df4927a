"""The method that holds ρ on a network shaped like the graph. docs/pepo.md has the measurements behind its limits."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from ....support.memory import size_text
from ....support.settings import declare, settings_of
from ....support.threads import Workers
from ....support.values import Array
from ...base import MAX_BOND, Doubt, DoubtCode, Engine, ErrorEstimate, Measurements, Method, Offer, Rank, Workload
from ..cost import DRAWING_BYTES, USUAL_MIXED_BOND, Cost, tensor_entries
from ..cycles import usual_density
from ..layout import Layout, bonds_of, density_layout_of
from ..methods import DENSE_LOOPS, LOOPS_FOR_SAMPLES, NARROW_CUT, PAIR_BYTES, PAIR_SECONDS, PEPS, GraphMethod
from ..wholes import MOST_ENTRIES, vector_of
from .cost import MOST_DRAWN_EXACTLY, run_cost

_LONG_STRING = 12  # Truncation spoils a string with more factors than this.
_LEAST_BOND, _MOST_CUTOFF = 12, 1e-10  # Past these, r is off by about 1e-3 or more after 40 layers.
_MODEST_CUT = 8  # Up to this cut, short loops cost a chain less accuracy than they cost this network.
_DRAWING_SECONDS = 2e-9  # One bitstring takes this long for each entry of the tensors.
_PAIR_PLANNING = Cost(0.08, 6e5)  # This is for each qubit.
_COLLAPSED = 1.0  # A trace that is this far from 1, as a share of itself, has collapsed.
_QUICK, _MOST_SLOWDOWN = 60.0, 2.0  # A run of more seconds may take this many times as long as trajectories would.
# Past these limits it runs only where it is named. A graph of degree 3 stays within the memory at any size.
_MOST_SECONDS, _MOST_BYTES, _MOST_BYTES_PER_QUBIT = 1800.0, 4e9, 5e5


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

    def own_errors(self, diagnostics: Mapping[str, Array]) -> list[ErrorEstimate]:
        truncation, *others = super().own_errors(diagnostics)
        collapsed = np.flatnonzero(diagnostics["trace_error"] >= _COLLAPSED)
        if len(collapsed):
            cause = f"{truncation.cause}, and the trace of the loops collapses at layer {collapsed[0]}"
            truncation = truncation._replace(cause=cause)
        return [truncation, *others]

    def build_engines(
        self, workload: Workload, measurements: Measurements, count: int, workers: Workers
    ) -> Sequence[Engine]:
        from .engine import DensityNetwork

        return [DensityNetwork(workload, measurements, self._limits(workload), workers) for _ in range(count)]

    def _bonds(self, workload: Workload) -> tuple[int, ...]:
        return bonds_of(self._layout(workload), workload, self.max_bond)

    def _cost(self, workload: Workload, workers: int = 1) -> Cost:
        """The whole run's."""
        return run_cost(workload, self._limits(workload), workers)

    def _draws_exactly(self, workload: Workload) -> bool:
        """Whether the bitstrings come from the whole diagonal, which must be small enough to contract."""
        if workload.qubits > min(int(self.loops), MOST_DRAWN_EXACTLY):
            return False
        return self._diagonal_entries(workload) <= MOST_ENTRIES

    def _diagonal_entries(self, workload: Workload) -> float:
        """Those of the largest tensor on the way to the diagonal."""
        bonds = self._bonds(workload)
        return vector_of(self._layout(workload), bonds).cost([*bonds, *[2] * workload.qubits])[1]

    def memory(self, workload: Workload, replicas: int, workers: int) -> float:
        needed, widest = replicas * self._cost(workload, workers).memory, max(self._bonds(workload), default=1)
        if workload.samples and self._draws_exactly(workload):
            needed += 32.0 * self._diagonal_entries(workload)
        elif workload.samples:
            needed += min(DRAWING_BYTES, 16.0 * workload.samples * len(self._layout(workload).edges) * widest)
        if workload.correlations:
            needed += workload.qubits**2 * (PAIR_BYTES + 24.0 * widest) + self._pair_clusters(workload).memory
        return needed

    def seconds(self, workload: Workload) -> float:
        seconds = self._cost(workload).seconds
        if workload.samples and not self._draws_exactly(workload):
            entries = sum(tensor_entries(self._layout(workload), self._bonds(workload)))
            seconds += _DRAWING_SECONDS * workload.samples * entries
        if workload.correlations:
            seconds += PAIR_SECONDS * workload.qubits**2 * workload.layers + self._pair_clusters(workload).seconds
        return seconds

    def _pair_clusters(self, workload: Workload) -> Cost:
        """Planning the clusters of the correlations. Only the pairs that are near each other have any."""
        qubits = workload.qubits if self.loops and self._layout(workload).has_cycles else 0
        return Cost(_PAIR_PLANNING.seconds * qubits, _PAIR_PLANNING.memory * qubits)

    @classmethod
    def offer(cls, workload: Workload) -> Offer | None:
        # The purity of a wide network can't be contracted. On a tree it can, but it is in the strings that are dropped.
        if not workload.noisy or workload.purity:
            return None
        reason = "ρ on a network shaped like the graph has a bond for each coupling, and needs no sampling"
        if not cls._suits(workload):
            return Offer(Rank.LAST_CHOICE, reason)
        rank = Rank.SHAPED_TO_FIT if cls._trails_trajectories(workload) else Rank.SHAPED_AND_STEADY
        return Offer(rank, f"{workload.widest_cut} couplings would cross a chain, and {reason}")

    @classmethod
    def _trails_trajectories(cls, workload: Workload) -> bool:
        """Whether `PEPS` is much quicker. A channel along many edges is a gate here, and costs a trajectory nothing."""
        seconds = cls(loops=0).seconds(workload)
        return seconds > _QUICK and seconds > _MOST_SLOWDOWN * PEPS(loops=0).seconds(workload)

    def doubts(self, workload: Workload) -> list[Doubt]:
        found, layout = super().doubts(workload), self._layout(workload)
        if not found and usual_density(layout) >= DENSE_LOOPS:
            # Exact contraction reads the loops, but the truncation does not see them.
            found = [Doubt(DoubtCode.LOOPS, "the graph has many short loops, which the truncation of ρ leaves out")]
        if found and workload.widest_cut <= _MODEST_CUT:
            found = [doubt._replace(serious=True) for doubt in found]
        if self.max_bond < max(bonds_of(layout, workload, _LEAST_BOND), default=1):
            found.append(Doubt(DoubtCode.TRUNCATION, f"a bond of {self.max_bond} is small for ρ"))
        if self.cutoff > _MOST_CUTOFF:
            found.append(Doubt(DoubtCode.TRUNCATION, f"a cutoff of {self.cutoff:g} is large for ρ"))
        if workload.longest_observable > _LONG_STRING:
            text = f"truncating ρ spoils observables with {workload.longest_observable} factors"
            found.append(Doubt(DoubtCode.TRUNCATION, text))
        if workload.samples and not self._draws_exactly(workload) and usual_density(layout) >= LOOPS_FOR_SAMPLES:
            found.append(Doubt(DoubtCode.LOOPS, "the bitstrings are drawn without the graph's loops", serious=True))
        return found

    def excess(self, workload: Workload) -> str | None:
        """A tensor grows as the bond to the power of its degree, so a job that looks small may be far from it."""
        seconds, memory = self._cost(workload)
        if memory > _MOST_BYTES + _MOST_BYTES_PER_QUBIT * workload.qubits:
            return f"bonds of {self.max_bond} would need about {size_text(memory)}"
        if seconds > _MOST_SECONDS:
            return f"bonds of {self.max_bond} would take about {seconds / 60:,.0f} minutes of one core"
        return None

    @classmethod
    def joins(cls, asked: Method, workload: Workload) -> bool:
        """Without noise `PEPS` does the same for less, and on a narrow graph so does the MPO."""
        if not workload.noisy:
            return False
        if asked.automatic and settings_of(asked).get("loops") is not None:
            return True
        return workload.widest_cut > NARROW_CUT

    @classmethod
    def beside(cls, other: Method) -> Self:
        """A cutoff given to `Auto` is meant for trajectories, as it is beside the MPO."""
        return dataclasses.replace(super().beside(other), cutoff=cls.cutoff)
