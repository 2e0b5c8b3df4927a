"""Metropolis sweeps of several restarts side by side, each with a random stream of its own."""

from typing import NamedTuple

import numpy as np

from ...support.jit import kernel
from ...support.values import Array
from .restarts import LANES, accepted, add_product, load, multiply, repeat, store, where_less

_DESCENT = 20  # This many sweeps at zero temperature end a restart.


class Couplings(NamedTuple):
    """The terms of each spin. Those of two spins are compressed sparse rows, and the rest are listed by number."""

    pair_starts: Array
    partners: Array
    pair_values: Array
    other_starts: Array
    other_terms: Array
    term_starts: Array
    term_spins: Array
    term_values: Array


@kernel
def anneal_lanes(couplings: Couplings, temperatures: Array, first_seed: int) -> tuple[Array, Array]:
    """Sweeps from all zeros, then descent. Returns each lane's best change of energy, and its [spin, lane] signs."""
    pair_starts, partners, pair_values, other_starts, other_terms, term_starts, term_spins, term_values = couplings
    qubits = len(pair_starts) - 1
    signs = np.ones((qubits, LANES), dtype=np.float32)
    best_signs = signs.copy()
    streams = np.arange(first_seed + 1, first_seed + 1 + LANES)
    energy = best = repeat(0.0)
    for sweep in range(len(temperatures) + _DESCENT):
        coldness = 1 / max(temperatures[sweep] if sweep < len(temperatures) else 0.0, 1e-300)
        for spin in range(qubits):
            field = repeat(0.0)
            for link in range(pair_starts[spin], pair_starts[spin + 1]):
                field = add_product(field, repeat(pair_values[link]), load(signs, partners[link]))
            for link in range(other_starts[spin], other_starts[spin + 1]):
                term = other_terms[link]
                # The spin is among the term's members, so starting from its sign cancels it.
                parity = load(signs, spin)
                for member in range(term_starts[term], term_starts[term + 1]):
                    parity = multiply(parity, load(signs, term_spins[member]))
                field = add_product(field, repeat(term_values[term]), parity)
            sign = load(signs, spin)
            change = multiply(repeat(-2.0), sign)
            rise = multiply(change, field)
            flipped = accepted(rise, coldness, streams)
            energy = add_product(energy, flipped, rise)
            store(signs, spin, add_product(sign, flipped, change))
        improved = where_less(energy, best, repeat(1.0), repeat(0.0))
        unimproved = add_product(repeat(1.0), repeat(-1.0), improved)
        for spin in range(qubits):
            kept = multiply(unimproved, load(best_signs, spin))
            store(best_signs, spin, add_product(kept, improved, load(signs, spin)))
        best = where_less(energy, best, energy, best)
    lowest = np.empty(LANES)
    store(lowest, 0, best)
    return lowest, best_signs
