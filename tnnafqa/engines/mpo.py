"""ρ as a real matrix product state of local dimension 4, in the scaled Pauli basis."""

from collections.abc import Mapping, Sequence

import numpy as np

from .._values import Array
from ..chains import unpack
from ..problems.ordering import chain_order
from .base import Engine, Observation, Task, Walk
from .kernels.measure import read_mixed
from .kernels.mixed_path import room_for, sweep_mixed_path
from .kernels.sweep import sweep
from .methods import MPO
from .pauli_basis import FROM_PAULI, SCALE, WEIGHTS, PauliBasisCompiler, coefficients
from .plan import Step
from .readout import readout

_PROJECTORS = FROM_PAULI[[0, 3]].real.copy()  # <0|·|0> and <1|·|1>


class DensityChain(Engine):
    """The chain has norm 1. Its true norm grows exponentially with N, and is kept as a logarithm."""

    def __init__(self, task: Task, method: MPO) -> None:
        self._task, self._method = task, method
        self._order = chain_order(task.problem)
        self._compiler = PauliBasisCompiler(self._order)
        self._readouts = [readout(task, self._compiler.sites[side], side, pure=False) for side in (False, True)]
        self._unscale = SCALE ** -np.array([float(len(string)) for string in task.strings])
        sites = coefficients(np.array(task.problem.initial, dtype=complex)[list(self._order)])
        norms = np.linalg.norm(sites, axis=1, keepdims=True)
        self._data, self._bonds = (sites / norms).ravel(), np.ones(len(sites) + 1, dtype=np.int64)
        self._log_norm, self._discarded, self._mirrored = float(np.log(norms).sum()), 0.0, False

    def advance(self, steps: Sequence[Step], rng: np.random.Generator | None) -> None:
        limits = self._method.max_bond, self._method.cutoff
        for before, (spans, factors, path), after, _ in self._compiler.sweeps(steps, self._mirrored):
            chain, lost = (self._data, self._bonds), -1.0
            if path is not None:
                out = room_for(self._bonds, self._method.max_bond)
                self._data, self._bonds, gained, lost = sweep_mixed_path(*chain, before, path, after, *limits, out)
            if lost < 0:
                self._data, self._bonds, gained, lost = sweep(*chain, before, spans, factors, after, *limits)
            self._log_norm += gained
            self._discarded += lost
            self._mirrored = not self._mirrored

    def observe(self) -> Observation:
        table = self._readouts[self._mirrored]
        wanted = table.steps, table.nodes, table.strings, table.bits
        values, sign, log_trace, success = read_mixed(self._data, self._bonds, *wanted, 1 / SCALE)
        purity = np.nan
        if not len(table.bits):
            success = sign * sum(self._fidelity(chain, log_trace) for chain in table.chains) if table.chains else np.nan
        if self._task.purity:
            purity = self._purity(log_trace)
        trace = float(sign * np.exp(log_trace + self._log_norm))
        bond = int(self._bonds.max())
        return Observation(values[table.picks] * self._unscale, float(success), trace, purity, bond, self._discarded)

    def _fidelity(self, state: Sequence[Array], log_trace: float) -> float:
        joined, logarithm = np.ones((1, 1, 1), dtype=complex), -log_trace  # [bra, ρ, ket]
        for ket, tensor in zip(state, unpack(self._data, self._bonds), strict=True):
            operator = (FROM_PAULI @ tensor).reshape(len(tensor), 2, 2, -1)
            joined = np.tensordot(joined, ket.conj(), (0, 0))
            joined = np.tensordot(joined, operator, ((0, 2), (0, 1)))
            joined = np.tensordot(joined, ket, ((0, 2), (0, 1)))
            norm = np.linalg.norm(joined)
            if norm == 0:
                return 0.0
            joined, logarithm = joined / norm, logarithm + float(np.log(norm))
        return float(joined.item().real * np.exp(logarithm))

    def _purity(self, log_trace: float) -> float:
        joined, logarithm = np.ones((1, 1)), -2 * log_trace
        for tensor in unpack(self._data, self._bonds):
            plain = tensor / WEIGHTS[:, None]
            joined = np.tensordot(plain, np.tensordot(joined, plain, 1), ((0, 1), (0, 1))) / 2
            norm = np.linalg.norm(joined)
            joined, logarithm = joined / norm, logarithm + float(np.log(norm))
        return float(np.exp(logarithm))

    def walk(self, count: int) -> Walk:
        tensors = unpack(self._data, self._bonds)
        traces = [np.ones(1)]
        for tensor in reversed(tensors):
            trace = tensor[:, 0] @ traces[-1]
            traces.append(trace / np.linalg.norm(trace))
        carried = np.full((count, 1), traces.pop())
        for tensor, qubit in zip(tensors, self._order[::-1] if self._mirrored else self._order, strict=True):
            options = np.tensordot(carried, _PROJECTORS @ tensor, 1)
            bits = yield qubit, options @ traces.pop()
            carried = options[np.arange(count), bits]
            carried /= np.maximum(np.linalg.norm(carried, axis=1, keepdims=True), 1e-300)

    def dump(self) -> dict[str, Array]:
        scalars = np.array([self._log_norm, self._discarded, self._mirrored])
        return {"data": self._data, "bonds": self._bonds, "scalars": scalars}

    def restore(self, arrays: Mapping[str, Array]) -> None:
        self._data, self._bonds = arrays["data"], arrays["bonds"]
        self._log_norm, self._discarded, mirrored = arrays["scalars"].tolist()
        self._mirrored = bool(mirrored)
