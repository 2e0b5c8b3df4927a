"""The annealer's loops: Metropolis sweeps of several restarts side by side, energies, and clusters."""

from typing import NamedTuple

import numpy as np

from ...support.jit import kernel, leaf, uniform
from ...support.values import Array
from .restarts import LANES, add_product, load, multiply, repeat, store, where_less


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
def sweep_lanes(couplings: Couplings, temperatures: Array, allowances: Array, stream: Array, signs: Array) -> None:
    """Sweeps the [spin, lane] signs in place, once at each temperature.

    A flip is taken if it raises the energy by less than the temperature times an allowance. For each flip, the lanes
    read neighbouring `allowances` from a place that `stream` draws.
    """
    pair_starts, partners, pair_values, other_starts, other_terms, term_starts, term_spins, term_values = couplings
    for temperature in temperatures:
        for spin in range(len(signs)):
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
            flipped = multiply(repeat(-1.0), sign)
            half_rise = multiply(flipped, field)
            place = int(uniform(stream) * (len(allowances) - LANES))
            half_allowed = multiply(repeat(temperature / 2), load(allowances, place))
            store(signs, spin, where_less(half_rise, half_allowed, flipped, sign))


@kernel
def state_energies(term_starts: Array, term_spins: Array, values: Array, signs: Array) -> Array:
    """The energy of each column of the [spin, state] signs, in double precision."""
    states = signs.shape[1]
    energies, parities = np.zeros(states), np.empty(states)
    for term in range(len(values)):
        for state in range(states):
            parities[state] = values[term]
        for member in range(term_starts[term], term_starts[term + 1]):
            spin = term_spins[member]
            for state in range(states):
                parities[state] *= signs[spin, state]
        for state in range(states):
            energies[state] += parities[state]
    return energies


@kernel
def join_clusters(links: Array, spins: int, fewest: int) -> Array:
    """Joins the two spins of each link in turn, until `fewest` clusters remain. Returns each spin's cluster."""
    parents = np.arange(spins)
    remaining = spins
    for link in range(len(links)):
        if remaining <= fewest:
            break
        first, second = _root(parents, links[link, 0]), _root(parents, links[link, 1])
        if first != second:
            parents[max(first, second)] = min(first, second)
            remaining -= 1
    # A parent comes before its children, so the clusters are numbered in the order of their first spins.
    clusters = np.empty(spins, dtype=np.int64)
    count = 0
    for spin in range(spins):
        if parents[spin] == spin:
            clusters[spin] = count
            count += 1
        else:
            clusters[spin] = clusters[parents[spin]]
    return clusters


@leaf
def _root(parents: Array, spin: int) -> int:
    while parents[spin] != spin:
        parents[spin] = parents[parents[spin]]
        spin = parents[spin]
    return spin
