"""Trajectories stored as matrix product states, on the compiled kernels."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from .._threads import Workers
from .._values import Array
from ..chains import mirror, pack, unpack
from ..problems.ordering import chain_order
from .base import Task, Walk
from .gates import Compiler, Sweep
from .kernels.measure import overlap, read_pure
from .kernels.pure_path import sweep_pure_path
from .kernels.sweep import sweep
from .methods import MPS
from .plan import Step
from .readout import readout
from .trajectories import Jump, Store

Packed = tuple[Array, Array]  # see `chains.pack`


class Chains(NamedTuple):
    """Right-canonical states. They are never written to, so branches share their parent until they move."""

    packed: list[Packed]
    mirrored: bool

    def facing(self, mirrored: bool) -> list[Packed]:
        return self.packed if mirrored == self.mirrored else [pack(mirror(unpack(*p))) for p in self.packed]


class MPSStore(Store[Chains]):
    def __init__(self, task: Task, method: MPS, workers: Workers) -> None:
        self.task, self.method, self._workers = task, method, workers
        self.order = chain_order(task.problem)
        self.compiler = Compiler(self.order)
        self._readouts = [readout(task, self.compiler.sites[side], side, pure=True) for side in (False, True)]
        self._grounds = [[pack(chain) for chain in side.chains] for side in self._readouts]

    def start(self) -> Chains:
        amplitudes = np.array(self.task.problem.initial, dtype=complex)[list(self.order)]
        return Chains([(amplitudes.ravel(), np.ones(len(self.order) + 1, dtype=np.int64))], False)

    def advance(
        self, states: Chains, parents: Array, jumps: Sequence[Jump], steps: Sequence[Step]
    ) -> tuple[Chains, Array, Array]:
        sweeps = self.compiler.sweeps(steps, states.mirrored)
        sites, first = self.compiler.sites[states.mirrored], sweeps[0]
        jumps_of: dict[int, list[tuple[int, Array]]] = {}
        for branch, qubit, matrix in jumps:
            jumps_of.setdefault(branch, []).append((sites[qubit], matrix))

        def evolve(branch: int) -> tuple[Packed, float, float]:
            own = sweeps
            if branch in jumps_of:
                before = first.before.copy()
                for site, matrix in jumps_of[branch]:
                    before[site] = before[site] @ matrix
                own = [first._replace(before=before), *sweeps[1:]]
            return self.run(states.packed[parents[branch]], own)

        packed, log_norms, lost = zip(*self._workers.map(evolve, range(len(parents))), strict=True)
        mirrored = states.mirrored ^ (len(sweeps) % 2 == 1)
        return Chains(list(packed), mirrored), np.exp([2 * value for value in log_norms]), np.array(lost)

    def run(self, state: Packed, sweeps: Sequence[Sweep]) -> tuple[Packed, float, float]:
        """One state through the sweeps: the state, the logarithm of its norm, and the weight discarded."""
        data, bonds = state
        log_norm = discarded = 0.0
        limits = self.method.max_bond, self.method.cutoff
        for before, (spans, factors, path), after, unitary in sweeps:
            if path is not None and unitary:
                data, bonds, gained, lost = sweep_pure_path(data, bonds, before, path, after, *limits)
            else:
                data, bonds, gained, lost = sweep(data, bonds, before, spans, factors, after, *limits)
            log_norm, discarded = log_norm + gained, discarded + lost
        return (data, bonds), log_norm, discarded

    def read(self, state: Packed, mirrored: bool, values: Array) -> float:
        """Write the strings' expectations to `values`, and return the success."""
        table, grounds = self._readouts[mirrored], self._grounds[mirrored]
        success = read_pure(*state, table.steps, table.nodes, table.strings, table.picks, table.bits, values)
        if len(table.bits):
            return success
        return sum(abs(overlap(*ground, *state)) ** 2 for ground in grounds) if grounds else np.nan

    def measure(self, states: Chains) -> tuple[Array, Array]:
        packed, mirrored = states
        values = np.empty((len(packed), len(self.task.strings)))
        success = self._workers.map(lambda k: self.read(packed[k], mirrored, values[k]), range(len(packed)))
        return values, np.array(success)

    def overlaps(self, bras: Chains, kets: Chains) -> Array:
        facing = kets.facing(bras.mirrored)
        return np.array(self._workers.map(lambda bra: [overlap(*bra, *ket) for ket in facing], bras.packed))

    def bond(self, states: Chains) -> int:
        return max(int(bonds[bonds.argmax()]) for _, bonds in states.packed)

    def walk(self, states: Chains, weights: Array, count: int) -> Walk:
        chains = [unpack(*state) for state in states.packed]
        carried = [np.ones((count, 1), dtype=complex) for _ in chains]
        draws = np.arange(count)
        for site, qubit in enumerate(self.order[::-1] if states.mirrored else self.order):
            options = [np.tensordot(rows, chain[site], 1) for rows, chain in zip(carried, chains, strict=True)]
            chances = np.array([(abs(option) ** 2).sum(axis=2) for option in options])
            bits = yield qubit, np.tensordot(weights, chances, 1)
            scale = np.sqrt(chances[:, draws, bits].max(axis=0))[:, None]
            carried = [option[draws, bits] / np.maximum(scale, 1e-300) for option in options]

    def dump(self, states: Chains) -> dict[str, Array]:
        data = {f"data{index}": state[0] for index, state in enumerate(states.packed)}
        bonds = np.array([state[1] for state in states.packed])
        return {**data, "bonds": bonds, "mirrored": np.array(states.mirrored)}

    def restore(self, arrays: Mapping[str, Array]) -> Chains:
        packed = [(arrays[f"data{index}"], bonds) for index, bonds in enumerate(arrays["bonds"])]
        return Chains(packed, bool(arrays["mirrored"]))
