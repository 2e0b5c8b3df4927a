"""A job as a method sees it."""

from dataclasses import dataclass

from ...noise.channels import Channel
from ...pauli.sums import PauliSum
from ...problems.ordering import widest_cut
from ...problems.problem import Problem

_TYPICAL_SUBSTEPS = 10


@dataclass(frozen=True)
class Workload:
    """All that decides a job's cost and accuracy. It holds no law: only what the law will ask of an engine."""

    problem: Problem
    fields: tuple[PauliSum, ...]  # These are the law's own operators, beside the driver.
    channels: tuple[Channel, ...]
    dt: float
    layers: int
    continuous: bool
    substeps: int | None
    shots: int | None
    sign_growth: float  # This is the predicted logarithm of Σ|w| after the last layer.
    longest_observable: int  # This counts the factors of the longest string that the user asked for.
    correlations: bool
    purity: bool
    samples: int
    keep_states: bool

    @property
    def qubits(self) -> int:
        return self.problem.qubits

    @property
    def operators(self) -> tuple[PauliSum, ...]:
        """All that rotates the state."""
        return self.problem.hamiltonian, self.problem.driver, *self.fields

    @property
    def noisy(self) -> bool:
        return bool(self.channels)

    @property
    def steps(self) -> int:
        """About how many times the run applies H_p."""
        if not self.continuous:
            return self.layers
        return self.layers * (self.substeps or _TYPICAL_SUBSTEPS)

    @property
    def widest_cut(self) -> int:
        """The most couplings that cross any cut, with the qubits in the best order found."""
        return widest_cut(self.problem)
