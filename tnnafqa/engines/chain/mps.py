"""Trajectories stored as matrix product states, on the compiled kernels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...control.plan import Step
from ...problems.ordering import chain_order
from ...problems.problem import Problem
from ...support.arrays import StoredArrays
from ...support.threads import Workers
from ...support.values import Array
from ..base import KeptStates, Measurements, Walk, Write
from ..ensemble.store import Jump, Store
from .gates import Compiler, Pass
from .kernels.general import general_pass
from .kernels.measure import overlap, read_pure
from .kernels.pure_path import pure_path_pass
from .packing import Packed, mirror, pack, stored_chain, unpack
from .readout import readout
from .states import KeptChains


class Chains(NamedTuple):
    """Right-canonical states. They are never written to, so branches share their parent until they move."""

    packed: list[Packed]
    mirrored: bool

    def facing(self, mirrored: bool) -> list[Packed]:
        return self.packed if mirrored == self.mirrored else [pack(mirror(unpack(*p))) for p in self.packed]


class MPSStore(Store[Chains]):
    def __init__(
        self, problem: Problem, measurements: Measurements, max_bond: int, cutoff: float, workers: Workers
    ) -> None:
        self._problem, self.strings, self._workers = problem, measurements.strings, workers
        self.max_bond, self.cutoff = max_bond, cutoff
        self.order = chain_order(problem)
        self.compiler = Compiler(self.order)
        self._readouts = [readout(measurements, self.compiler.sites[side], side, pure=True) for side in (False, True)]
        self._grounds = [[pack(chain) for chain in side.chains] for side in self._readouts]

    def start(self) -> Chains:
        amplitudes = np.array(self._problem.initial, dtype=complex)[list(self.order)]
        return Chains([(amplitudes.ravel(), np.ones(len(self.order) + 1, dtype=np.int64))], False)

    def advance(
        self, states: Chains, parents: Array, jumps: Sequence[Jump], steps: Sequence[Step]
    ) -> tuple[Chains, Array, Array]:
        passes = self.compiler.passes(steps, states.mirrored)
        sites, first = self.compiler.sites[states.mirrored], passes[0]
        jumps_of: dict[int, list[tuple[int, Array]]] = {}
        for branch, qubit, matrix in jumps:
            jumps_of.setdefault(branch, []).append((sites[qubit], matrix))

        def evolve(branch: int) -> tuple[Packed, float, float]:
            own = passes
            if branch in jumps_of:
                before = first.before.copy()
                for site, matrix in jumps_of[branch]:
                    before[site] = before[site] @ matrix
                own = [first._replace(before=before), *passes[1:]]
            return self.run(states.packed[parents[branch]], own)

        packed, log_norms, lost = zip(*self._workers.map(evolve, range(len(parents))), strict=True)
        mirrored = states.mirrored ^ (len(passes) % 2 == 1)  # Each pass turns the chain around.
        return Chains(list(packed), mirrored), np.exp([2 * value for value in log_norms]), np.array(lost)

    def run(self, state: Packed, passes: Sequence[Pass]) -> tuple[Packed, float, float]:
        """One state through the passes: the state, the logarithm of its norm, and the weight discarded."""
        data, bonds = state
        log_norm = discarded = 0.0
        limits = self.max_bond, self.cutoff
        for before, (spans, factors, path), after, unitary in passes:
            if path is not None and unitary:
                data, bonds, gained, lost = pure_path_pass(data, bonds, before, path, after, *limits)
            else:
                data, bonds, gained, lost = general_pass(data, bonds, before, spans, factors, after, *limits)
            log_norm, discarded = log_norm + gained, discarded + lost
        return (data, bonds), log_norm, discarded

    def read(self, state: Packed, mirrored: bool, values: Array) -> float:
        """Write the strings' expectations to `values`, and return the success."""
        table, grounds = self._readouts[mirrored], self._grounds[mirrored]
        success = read_pure(*state, table.steps, table.nodes, table.strings, table.picks, table.bits, values)
        if len(table.bits):
            return success
        if not grounds:
            return np.nan
        return sum(abs(overlap(*ground, *state)) ** 2 for ground in grounds)

    def measure(self, states: Chains) -> tuple[Array, Array]:
        packed, mirrored = states
        values = np.empty((len(packed), len(self.strings)))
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

    def kept(self, states: Chains, weights: list[float]) -> KeptStates:
        return KeptChains(weights, states.facing(mirrored=False), self.order)

    def save(self, states: Chains, write: Write) -> None:
        for index, (data, _) in enumerate(states.packed):
            write(f"data{index}", data)
        write("bonds", np.array([bonds for _, bonds in states.packed]))
        write("mirrored", np.array(states.mirrored))

    def restore(self, arrays: StoredArrays, count: int) -> Chains:
        packed = []
        for index, bonds in enumerate(arrays.take("bonds", np.int64, count, len(self.order) + 1)):
            packed.append(stored_chain(arrays, f"data{index}", bonds, complex, 2, self.max_bond))
        return Chains(packed, bool(arrays.take("mirrored", bool)))
