"""Tables that tell the kernels what to read from a chain, for each of its two orientations."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._values import Array
from ..chains import mirror
from ..pauli import PauliString
from .base import Task
from .gates import on_sites
from .kernels.measure import Z_PLUS_IY

_Y, _Z = 2, 3

Placed = tuple[tuple[int, int], ...]  # (site, letter) pairs


class Readout(NamedTuple):
    """The first three come from `string_steps`; `bits` or `chains` holds the ground space, if it is known.

    `picks` says where each of the task's strings is in the kernel's answer.
    """

    steps: Array
    nodes: int
    strings: int
    picks: Array
    bits: Array
    chains: Sequence[Sequence[Array]]


def readout(task: Task, sites: tuple[int, ...], mirrored: bool, pure: bool) -> Readout:
    bits = np.zeros((0, len(sites)), np.uint8)
    if task.space.bits is not None:
        bits = np.array(sorted(task.space.bits[:, np.argsort(sites)], key=bytes), np.uint8)
    chains = [mirror(chain) if mirrored else chain for chain in task.space.chains]
    return Readout(*_string_table(tuple(task.strings), sites, pure), bits, chains)


@lru_cache(maxsize=4)
def _string_table(strings: Sequence[PauliString], sites: Sequence[int], pure: bool) -> tuple[Array, int, int, Array]:
    read: dict[Placed, int] = {}
    picks = []
    for string in strings:
        placed = on_sites(string, sites)
        site, letter = placed[0]
        shared = pure and letter in (_Y, _Z) and len(placed) > 1
        if shared:
            placed[0] = site, Z_PLUS_IY
        index = read.setdefault(tuple(placed), len(read))
        picks.append(2 * index + (shared and letter == _Y) if pure else index)
    return *string_steps(list(read)), np.array(picks)


def string_steps(strings: Sequence[Placed]) -> tuple[Array, int, int]:
    """Rows of (site, node, letter, target), sorted; the number of nodes; and the number of strings.

    A node is a distinct beginning of a string, and node 0 the empty one. A row carries a node through a
    site with a letter, into the node `target`, or to the end of string −1 − target.
    """
    children: dict[tuple[int, int, int], int] = {}
    born, needed = [-1], [0]
    rows = []
    for index, string in enumerate(strings):
        *leading, (last, last_letter) = string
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
    return np.array(sorted(rows), dtype=np.int64), len(born), len(strings)
