"""Tables that tell the kernels what to read from a chain, for each of its two orientations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._values import Array
from ..chains import mirror
from ..pauli import PauliString
from .base import Task
from .gates import on_sites


class Readout(NamedTuple):
    """`steps` and `nodes` come from `string_steps`; `bits` and `chains` hold the ground space."""

    steps: Array
    nodes: int
    bits: Array | None
    chains: Sequence[Sequence[Array]]


def readout(task: Task, sites: Sequence[int], mirrored: bool) -> Readout:
    bits = task.space.bits
    if bits is not None:
        bits = np.array(sorted(bits[:, np.argsort(sites)], key=bytes))
    chains = [mirror(chain) if mirrored else chain for chain in task.space.chains]
    return Readout(*string_steps(task.strings, sites), bits, chains)


def string_steps(strings: Sequence[PauliString], sites: Sequence[int]) -> tuple[Array, int]:
    """Rows of (site, node, letter, target), sorted, and the number of nodes.

    A node is a distinct beginning of a string, and node 0 the empty one. A row carries a node through a
    site with a letter, into the node `target`, or to the end of string −1 − target.
    """
    children: dict[tuple[int, int, int], int] = {}
    born, needed = [-1], [0]
    rows = []
    for index, string in enumerate(strings):
        *leading, (last, last_letter) = on_sites(string, sites)
        node = 0
        for site, letter in leading:
            needed[node] = max(needed[node], site)
            key = site, node, letter
            if key not in children:
                children[key] = len(born)
                born.append(site)
                needed.append(site)
            node = children[key]
        needed[node] = max(needed[node], last)
        rows.append((last, node, last_letter, -1 - index))
    rows += [(*key, node) for key, node in children.items()]
    rows += [(site, node, 0, node) for node, start in enumerate(born) for site in range(start + 1, needed[node])]
    return np.array(sorted(rows), dtype=np.int64), len(born)
