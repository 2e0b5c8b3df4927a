"""The method on a network shaped like the graph. docs/peps.md has the measurements behind its limits."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from ...support.errors import InputError, LimitError
from ...support.memory import size_text
from ...support.settings import Setting, declare
from ...support.threads import Workers
from ...support.values import Array, whole
from ..base import (
    CUTOFF,
    KERNEL,
    MAX_BOND,
    Doubt,
    DoubtCode,
    Engine,
    ErrorEstimate,
    Finer,
    Measurements,
    Method,
    Offer,
    Rank,
    Workload,
)
from ..ensemble.method import EnsembleMethod, describe_signs
from .cost import Cost, Limits, automatic_loops, evolution_cost, message_bytes, reading_cost, tensor_entries
from .cycles import TooManyError, loop_density
from .layout import Layout, layout_of

_MOST_ENTRIES = 2**24  # One tensor may have this many.
_MOST_DEGREE = 24  # Even bonds of 2 would pass that.
_MOST_READING = 120.0  # Reading one state after one layer may take this many seconds.
_NARROW_CUT = 3  # A chain is the better network where no more couplings than this cross any cut.
_DENSE_LOOPS = 0.6


def _check_loops(name: str, loops: object) -> int | str:
    if isinstance(loops, str):
        if loops != "auto":
            raise InputError(f"{name} must be 'auto' or a whole number of at least 0, not {loops!r}")
        return loops
    return whole(name, loops, 0)


def _loops_from_text(text: str, qubits: int) -> int | str:
    return int(text) if text.isascii() and text.isdigit() else text


LOOPS = Setting(
    "The most vertices in a loop that peps contracts; 0 is plain belief propagation.",
    _check_loops,
    (str, int),
    metavar="N|auto",
    from_text=_loops_from_text,
)


@dataclass(frozen=True)
class GraphMethod(Method):
    max_bond: int = declare(8, MAX_BOND)
    cutoff: float = declare(1e-32, CUTOFF)
    loops: int | str = declare("auto", LOOPS)

    family = "graph"
    truncates = True
    checks_others = True

    @property
    def bond_cap(self) -> int:
        return self.max_bond


@dataclass(frozen=True)
class PEPS(EnsembleMethod, GraphMethod):
    """Signed trajectories, each a network with a tensor for each qubit and a bond for each coupling.

    A bond keeps at most `max_bond` states, and within that discards at most the relative weight `cutoff`.
    Expectations are read by belief propagation, corrected by the loops of up to `loops` vertices: 0 is no
    correction, the number of qubits or more is exact contraction, and "auto" chooses by the graph and the
    cost. The other settings are those of `MPS`.

    >>> from tnnafqa import FQA, generate, simulate
    >>> result = simulate(generate("heavy-hex:127"), FQA(layers=10), method=PEPS(loops=0))
    >>> round(float(result.ratio[-1]), 4)
    0.0
    """

    kernel: str = declare("compiled", KERNEL)

    keeps_states = True
    patience = 900.0

    def _states(self, workload: Workload) -> int:
        if workload.noisy:
            return self.trajectories * self.replicas
        return self.replica_count(workload)

    def _limits(self, workload: Workload) -> Limits:
        assert isinstance(self.loops, int), "the method must be settled first"
        return Limits(self.max_bond, self.cutoff, self.loops, self._states(workload))

    def _bonds(self, workload: Workload) -> list[int]:
        """The largest that each bond can become in this run."""
        return layout_of(workload).bond_limits(self.max_bond, None if workload.continuous else workload.layers)

    def settled(self, workload: Workload) -> Self:
        layout = layout_of(workload)
        _check_degrees(layout, self._bonds(workload), self.max_bond, workload)
        if self.loops == "auto":
            return dataclasses.replace(self, loops=automatic_loops(layout, self.max_bond, self._states(workload)))
        try:
            seconds = reading_cost(layout, self._limits(workload), self._bonds(workload), _MOST_READING).seconds
        except TooManyError:
            seconds = float("inf")
        if seconds > _MOST_READING:
            suited = automatic_loops(layout, self.max_bond, self._states(workload))
            raise LimitError(
                f"loops={self.loops} needs too many clusters, or too large ones, on this graph at bond {self.max_bond}: "
                f"reading one layer would take over {_MOST_READING / 60:.0f} minutes. Use loops='auto' (--loops auto), "
                f"which is {suited} here, or a smaller max_bond"
            )
        return self

    def build_engines(
        self, workload: Workload, measurements: Measurements, count: int, workers: Workers
    ) -> Sequence[Engine]:
        from ..ensemble.trajectories import Trajectories
        from .peps import GraphStore

        store: GraphStore
        if self.kernel == "quimb":
            from .peps_quimb import QuimbGraphStore

            store = QuimbGraphStore(workload, measurements, self._limits(workload), Workers(1))
        else:
            store = GraphStore(workload, measurements, self._limits(workload), workers)
        return [Trajectories(store, measurements, self, workload.noisy) for _ in range(count)]

    def _costs(self, workload: Workload) -> tuple[Cost, Cost]:
        layout, bonds = layout_of(workload), self._bonds(workload)
        return evolution_cost(layout, bonds), reading_cost(layout, self._limits(workload), bonds)

    def memory(self, workload: Workload, replicas: int, workers: int) -> float:
        evolution, reading = self._costs(workload)
        bonds, states = self._bonds(workload), self.stored_states(workload)
        messages = message_bytes(bonds)
        resting = replicas * (states * evolution.memory + messages)
        # A replica that is advancing holds its old states too, and the new ones have their messages.
        advancing = min(workers, replicas) * states * (evolution.memory + messages)
        largest = 16.0 * max(tensor_entries(layout_of(workload), bonds))
        scratch = min(workers, states * replicas) * (evolution.memory + 2 * messages + reading.memory)
        return resting + advancing + scratch + 5 * workers * largest

    def seconds(self, workload: Workload) -> float:
        evolution, reading = self._costs(workload)
        states = self.stored_states(workload) * self.replica_count(workload)
        return states * (evolution.seconds * workload.steps + reading.seconds * workload.layers)

    @classmethod
    def offer(cls, workload: Workload) -> Offer | None:
        return None


def _check_degrees(layout: Layout, bonds: Sequence[int], max_bond: int, workload: Workload) -> None:
    entries = tensor_entries(layout, bonds)
    vertex = max(range(layout.qubits), key=entries.__getitem__)
    if entries[vertex] > _MOST_ENTRIES:
        raise LimitError(f"node {workload.problem.nodes[vertex]!r}")
