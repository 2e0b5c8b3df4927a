"""A classical energy as the annealer sees it."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ...support.values import Array
from .annealing_kernel import Couplings, state_energies, sweep_lanes
from .elimination_order import Scope
from .restarts import LANES

_DESCENT = 8  # This many sweeps at zero temperature end a cooling.
_ALLOWANCES = 4096
_LINE_BYTES = 64
_LEVEL_CHANCE = 0.9  # A flip that changes nothing is not always taken, or such spins would only march in step.


class Landscape:
    """Terms that are each a value times a product of signs. `members` is the sparse [term, spin] matrix by rows.

    States are the columns of a [spin, state] array of signs in single precision.
    """

    def __init__(self, members: Any, values: Array) -> None:
        self.members, self.values = members, values
        self.spins: int = members.shape[1]
        # The sweeps work in single precision, so their unit of energy is the largest term.
        scaled = values / abs(values).max()
        by_spin = members.tocsc()
        self._couplings = _couplings(members, by_spin, scaled.astype(np.float32))
        # Spins freeze at about the size of their fields, and hardly move at a fraction of their strongest terms.
        firsts = by_spin.indptr[:-1][np.diff(by_spin.indptr) > 0]
        sizes = abs(scaled)[by_spin.indices]
        self.hot = 0.8 * float(np.sqrt(np.add.reduceat(sizes**2, firsts)).mean())
        weak, typical = np.quantile(np.maximum.reduceat(sizes, firsts), [0.1, 0.5]).tolist()
        self.cold: float = min(self.hot / 5, 0.25 * max(weak, typical / 10))

    @classmethod
    def of_terms(cls, terms: Mapping[Scope, float], spins: int) -> "Landscape":
        listed = np.array([spin for scope in terms for spin in scope])
        starts = np.cumsum([0, *map(len, terms)])
        members = csr_array((np.ones(len(listed), dtype=np.int64), listed, starts), shape=(len(terms), spins))
        return cls(members, np.array(list(terms.values()), dtype=float))

    def energies(self, signs: Array) -> Array:
        starts, spins = self._couplings.term_starts, self._couplings.term_spins
        return state_energies(starts, spins, self.values, np.ascontiguousarray(signs))

    def lowest(self, signs: Array, count: int) -> Array:
        """The `count` states of least energy, from the lowest up."""
        return signs[:, np.argsort(self.energies(signs), kind="stable")[:count]]

    def cooled(self, signs: Array, hot: float, sweeps: int, rng: np.random.Generator) -> Array:
        """A state for each lane, cooled from the temperature `hot`. The lanes start from the given states in turn."""
        lanes = _empty_lanes(self.spins)
        lanes[:] = signs[:, np.arange(LANES) % signs.shape[1]]
        temperatures = np.concatenate((np.geomspace(hot, self.cold, sweeps), np.zeros(_DESCENT)))
        sweep_lanes(self._couplings, temperatures, allowances(), rng.integers(2**63, size=1), lanes)
        return lanes


@cache
def allowances() -> Array:
    """Shuffled quantiles, of which the share above x ≥ 0 is `_LEVEL_CHANCE`·exp(−x). They spare each flip an exp."""
    shares = (np.arange(_ALLOWANCES) + 0.5) / _ALLOWANCES
    quantiles = np.maximum(np.log(_LEVEL_CHANCE / shares), 0)
    return np.random.default_rng(0).permutation(quantiles).astype(np.float32)


def _empty_lanes(spins: int) -> Array:
    """The rows start on cache lines, since a load that straddles two is slower."""
    room = np.empty(spins * LANES + _LINE_BYTES, dtype=np.float32)
    first = -room.ctypes.data % _LINE_BYTES // room.itemsize
    return room[first : first + spins * LANES].reshape(spins, LANES)


def _couplings(members: Any, by_spin: Any, values: Array) -> Couplings:
    """`by_spin` is the matrix `members` by columns."""
    starts, spins = members.indptr, members.indices
    # A link is one spin's part in one term.
    link_terms = by_spin.indices.astype(np.int64)
    link_spins = np.repeat(np.arange(by_spin.shape[1]), np.diff(by_spin.indptr))
    is_pair = np.diff(starts)[link_terms] == 2
    pair_starts = np.concatenate(([0], np.cumsum(is_pair)))[by_spin.indptr]
    pairs = link_terms[is_pair]
    partners = spins[starts[pairs]] + spins[starts[pairs] + 1] - link_spins[is_pair]
    of_pairs = [pair_starts, partners]
    of_others = [by_spin.indptr - pair_starts, link_terms[~is_pair], starts, spins]
    # numba need not check an unsigned index for counting from the end.
    pair_starts, partners = (indices.astype(np.uint64) for indices in of_pairs)
    other_starts, other_terms, starts, spins = (indices.astype(np.uint64) for indices in of_others)
    return Couplings(pair_starts, partners, values[pairs], other_starts, other_terms, starts, spins, values)
