"""Simulated annealing, for classical problems too wide to contract."""

from collections.abc import Mapping

import numpy as np

from ...support.jit import kernel, uniform
from ...support.notices import notify
from ...support.values import Array
from .elimination_order import Scope

_RESTARTS = 32
_MOST_FLIPS = 3_000_000  # A large problem gets fewer sweeps, so that one restart tries about this many flips.


def anneal(terms: Mapping[Scope, float], qubits: int) -> Array:
    """The bits of the lowest energy that seeded restarts reach."""
    from scipy.sparse import csr_array

    notify("The graph is too wide for an exact ground state; annealing instead.")
    values = np.array(list(terms.values()))
    members = np.array([spin for scope in terms for spin in scope])
    starts = np.cumsum([0, *map(len, terms)])
    by_spin = csr_array((np.ones(len(members)), members, starts), shape=(len(terms), qubits)).tocsc()
    layout = starts, members, by_spin.indptr.astype(np.int64), by_spin.indices.astype(np.int64)
    # The temperature falls from the energy of a typical flip to a fraction of a typical term.
    hot = np.sqrt(by_spin.T @ values**2).mean()
    cold = 0.1 * np.median(abs(values))
    sweeps = max(200, min(4000, _MOST_FLIPS // qubits))
    temperatures = np.geomspace(hot, min(cold, hot / 20), sweeps)
    runs = [_anneal(values, *layout, temperatures, seed) for seed in range(_RESTARTS)]
    return min(runs, key=lambda run: run[0])[1]


@kernel
def _anneal(
    values: Array,
    term_starts: Array,
    term_spins: Array,
    spin_starts: Array,
    spin_terms: Array,
    temperatures: Array,
    seed: int,
) -> tuple[float, Array]:
    """Metropolis sweeps from all zeros, then descent. Returns the best change of energy, and its bits."""
    qubits = len(spin_starts) - 1
    current = values.copy()  # This is what each term now contributes to the energy.
    rise = np.zeros(qubits)  # This is what flipping each spin would add to the energy.
    for term in range(len(values)):
        for member in range(term_starts[term], term_starts[term + 1]):
            rise[term_spins[member]] -= 2 * values[term]
    stream = np.full(1, seed + 1)
    bits = np.zeros(qubits, dtype=np.uint8)
    best_bits = bits.copy()
    energy = best = 0.0
    for sweep in range(len(temperatures) + 20):
        temperature = temperatures[sweep] if sweep < len(temperatures) else 0.0
        for spin in range(qubits):
            # A flip that changes nothing is taken half the time, or such spins would only march in step.
            chance = 0.5 if rise[spin] == 0 else np.exp(-max(rise[spin], 0.0) / max(temperature, 1e-300))
            if chance > 1e-9 and uniform(stream) < chance:
                energy += rise[spin]
                bits[spin] ^= 1
                for link in range(spin_starts[spin], spin_starts[spin + 1]):
                    term = spin_terms[link]
                    for member in range(term_starts[term], term_starts[term + 1]):
                        rise[term_spins[member]] += 4 * current[term]
                    current[term] = -current[term]
        if energy < best:
            best, best_bits = energy, bits.copy()
    return best, best_bits
