"""The result of a run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from .._files import PathLike
from .._values import Array
from ..control.protocol import FeedbackLaw
from ..control.schedule import Schedule
from ..engines.methods import Method
from ..errors import InputError
from ..job import Job
from ..noise.model import Noise
from ..problems.ground.state import GroundState
from ..problems.problem import Problem

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

    from ..engines.states import FinalStates

# The fields that hold one number for the initial state and one for each layer.
SERIES = (
    "energy", "energy_stderr", "ratio", "ratio_stderr", "success", "success_stderr",
    "overhead", "max_bond", "discarded_weight", "trace", "purity",
)  # fmt: skip


class Sample(NamedTuple):
    """A bitstring (qubit 0 first), its true energy <b|H_p|b>, and how often it was drawn."""

    bitstring: str
    energy: float
    draws: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """A finished run. Arrays are indexed so that `[s]` is the state after layer s, and `[0]` the start.

    NaN marks what can't be known. Standard errors are across replicas: 0 where nothing was sampled, and
    NaN for one sampled replica. `beta`, `rates` and `fields` hold the controls of layers 1, 2, …
    """

    energy: Array
    energy_stderr: Array
    ratio: Array
    ratio_stderr: Array
    success: Array
    success_stderr: Array
    overhead: Array
    max_bond: Array  # integers; 0 on engines that have no bond
    discarded_weight: Array
    trace: Array
    purity: Array
    observables: dict[str, Array]
    observables_stderr: dict[str, Array]
    correlations: Array | None  # <Z_i Z_j> as [layer, i, j]
    correlations_stderr: Array | None
    samples: tuple[Sample, ...]  # lowest energy first
    schedule: Schedule
    gain: float  # NaN for a replay
    ground: GroundState
    replicas: int
    method_reason: str  # empty where the user chose the method
    warnings: dict[str, str]
    overshoot_layer: int | None
    versions: dict[str, str]
    _job: Job  # with its method chosen and its seed drawn
    _states: FinalStates | None = field(default=None)

    @property
    def problem(self) -> Problem:
        return self._job.problem

    @property
    def protocol(self) -> FeedbackLaw:
        return self._job.protocol

    @property
    def noise(self) -> Noise | None:
        return self._job.noise

    @property
    def method(self) -> Method:
        return self._job.method

    @property
    def seed(self) -> int:
        assert self._job.seed is not None
        return self._job.seed

    @property
    def layers(self) -> int:
        """The layers that were run: fewer than the protocol's after a stop at the overshoot."""
        return self.schedule.layers

    @property
    def beta(self) -> Array:
        return self.schedule.beta

    @property
    def rates(self) -> Mapping[str, Array]:
        return dict(self.schedule.rates)

    @property
    def fields(self) -> Mapping[str, Array]:
        return dict(self.schedule.fields)

    def save(self, path: PathLike) -> None:
        """Write a NetCDF file from which `load` restores this result, all but its kept states."""
        from .netcdf import write

        write(self.to_xarray(), path)

    def to_xarray(self) -> xr.Dataset:
        """The arrays along one dimension `layer`, from 0. The controls are NaN at layer 0."""
        from .files import to_dataset

        return to_dataset(self)

    def to_csv(self, path: PathLike) -> None:
        """Write the series as a table, with one row for the start and one for each layer."""
        from .tables import columns_of, write_csv

        write_csv(columns_of(self), path)

    def plot(self, path: PathLike | None = None) -> Figure:
        """Draw the run as a matplotlib figure, and save it if `path` is given."""
        from .plots import plot

        return plot(self, path)

    def states(self) -> list[tuple[float, Any]]:
        """The final (weight, quimb `MatrixProductState`) pairs of all replicas: ρ = Σ w |ψ><ψ|.

        Site q is qubit q. Where the engine reordered the qubits, swapping them back raises the bond.
        """
        return self._kept().in_qubit_order()

    def chain_states(self) -> tuple[list[tuple[float, Any]], tuple[int, ...]]:
        """The pairs of `states` as the engine stored them, and the qubit that each site holds."""
        return self._kept().in_chain_order(), self._kept().order

    def _kept(self) -> FinalStates:
        if self._states is None:
            raise InputError("this result holds no states; run simulate(..., method=MPS(), keep_states=True)")
        return self._states

    def __str__(self) -> str:
        from .summary import summary

        return summary(self)

    __repr__ = __str__
