"""Simulated annealing, for classical problems too wide to contract."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from ...support.threads import Workers
from ...support.values import Array
from .annealing_kernel import Couplings, anneal_lanes
from .elimination_order import Scope
from .restarts import LANES

_RESTARTS = 32
_MOST_FLIPS = 3_000_000  # A large problem gets fewer sweeps, so that one restart tries about this many flips.


def anneal(terms: Mapping[Scope, float], qubits: int, workers: Workers | None = None) -> Array:
    """The bits of the lowest energy that seeded restarts reach. They don't depend on the workers."""
    from scipy.sparse import csr_array

    values = np.array(list(terms.values()))
    members = np.array([spin for scope in terms for spin in scope])
    starts = np.cumsum([0, *map(len, terms)])
    by_spin = csr_array((np.ones(len(members)), members, starts), shape=(len(terms), qubits)).tocsc()
    # The temperature falls from the energy of a typical flip to a fraction of a typical term.
    hot = np.sqrt(by_spin.T @ values**2).mean()
    cold = 0.1 * np.median(abs(values))
    sweeps = max(200, min(4000, _MOST_FLIPS // qubits))
    temperatures = np.geomspace(hot, min(cold, hot / 20), sweeps)
    run = partial(anneal_lanes, _couplings(by_spin, starts, members, values), temperatures)
    runs = (workers or Workers(1)).map(run, range(0, _RESTARTS, LANES))
    energies = np.concatenate([energy for energy, _ in runs])
    signs = np.hstack([signs for _, signs in runs])
    bits: Array = (signs[:, energies.argmin()] < 0).astype(np.uint8)
    return bits


def _couplings(by_spin: Any, starts: Array, members: Array, values: Array) -> Couplings:
    """`by_spin` is the sparse [term, spin] matrix by columns, and `starts` and `members` are the same by rows."""
    # A link is one spin's part in one term.
    link_terms = by_spin.indices.astype(np.int64)
    link_spins = np.repeat(np.arange(by_spin.shape[1]), np.diff(by_spin.indptr))
    is_pair = np.diff(starts)[link_terms] == 2
    pair_starts = np.concatenate(([0], np.cumsum(is_pair)))[by_spin.indptr]
    pairs = link_terms[is_pair]
    partners = members[starts[pairs]] + members[starts[pairs] + 1] - link_spins[is_pair]
    of_pairs = [pair_starts, partners]
    of_others = [by_spin.indptr - pair_starts, link_terms[~is_pair], starts, members]
    # numba need not check an unsigned index for counting from the end.
    pair_starts, partners = (indices.astype(np.uint64) for indices in of_pairs)
    other_starts, other_terms, starts, members = (indices.astype(np.uint64) for indices in of_others)
    return Couplings(pair_starts, partners, values[pairs], other_starts, other_terms, starts, members, values)
