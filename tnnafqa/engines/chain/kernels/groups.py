"""A group of pure states in one call, so that a thread needs no GIL between them.

A group is the first len(bonds) of `chains`. State k has the entries chains[k] and the bonds bonds[k]. Both passes
return the new entries, and write the new bonds and drift over the old. They add the logarithm of each state's squared
norm to tallies[k, 0], and the weight that it discarded to tallies[k, 1].

The passes are two kernels, and not one with a switch, so that a run compiles only the one that it uses.
"""

from ....support.jit import helper, kernel, leaf
from ....support.values import Array
from .general import general_pass
from .measure import read_pure
from .pure_path import pure_path_pass


@helper
def _with_jumps(before: Array, state: int, places: Array, jumps: Array) -> Array:
    """`before` times the state's jumps. The row of `places` that goes with a matrix in `jumps` is (state, site)."""
    own = before
    for jump in range(len(places)):
        if places[jump, 0] != state:
            continue
        if own is before:
            own = before.copy()
        site = places[jump, 1]
        for s in range(2):
            zero, one = own[site, s, 0], own[site, s, 1]
            for t in range(2):
                own[site, s, t] = zero * jumps[jump, 0, t] + one * jumps[jump, 1, t]
    return own


@leaf
def _record(new_bonds: Array, log_norm: float, discarded: float, bonds: Array, tally: Array) -> None:
    for site in range(len(bonds)):
        bonds[site] = new_bonds[site]
    tally[0] += 2 * log_norm
    tally[1] += discarded


@kernel
def path_group(
    chains: tuple[Array, ...], bonds: Array, places: Array, jumps: Array, before: Array, gates: Array, after: Array,
    max_bond: int, cutoff: float, drift: Array, tallies: Array,
) -> list[Array]:  # fmt: skip
    """Apply each state's jumps, and then `pure_path_pass`."""
    evolved = []
    for state in range(len(bonds)):
        own = _with_jumps(before, state, places, jumps)
        data, new_bonds, log_norm, lost = pure_path_pass(
            chains[state], bonds[state], own, gates, after, max_bond, cutoff, drift[state]
        )
        _record(new_bonds, log_norm, lost, bonds[state], tallies[state])
        evolved.append(data)
    return evolved


@kernel
def general_group(
    chains: tuple[Array, ...], bonds: Array, places: Array, jumps: Array, before: Array, spans: Array, factors: Array,
    after: Array, max_bond: int, cutoff: float, drift: Array, tallies: Array,
) -> list[Array]:  # fmt: skip
    """Apply each state's jumps, and then `general_pass`."""
    evolved = []
    for state in range(len(bonds)):
        own = _with_jumps(before, state, places, jumps)
        data, new_bonds, log_norm, lost = general_pass(
            chains[state], bonds[state], own, spans, factors, after, max_bond, cutoff, drift[state]
        )
        _record(new_bonds, log_norm, lost, bonds[state], tallies[state])
        evolved.append(data)
    return evolved


@kernel
def read_group(
    chains: tuple[Array, ...], bonds: Array, steps: Array, nodes: int, count: int, picks: Array, bits: Array,
    values: Array, chances: Array,
) -> None:  # fmt: skip
    """`read_pure` for each state, into its row of `values` and its entry of `chances`."""
    for state in range(len(bonds)):
        chances[state] = read_pure(chains[state], bonds[state], steps, nodes, count, picks, bits, values[state])
