"""What to measure so that the decays determine the rates.

Repeating U carries a Pauli round its orbit P, UPU†, …, so a decay gives only the product of the orbit's
fidelities. Likewise only the sum of the rates of the generators in one orbit shows. Such generators form
a group with one unknown, which they share equally.
"""

import itertools
from collections import defaultdict
from dataclasses import dataclass

import networkx as nx
import numpy as np

from ...pauli.strings import PauliString
from ...support.errors import LimitError
from ...support.values import Array
from .layer import CliffordLayer, anticommute

_MOST_EXTRA_BASES = 200


@dataclass(frozen=True, eq=False)
class Design:
    """Each basis has a letter for each site. Each row is the basis's Pauli on one of `supports`.

    `matrix[basis, row] @ rates` is that Pauli's decay per layer, given one rate for each of `groups`.
    """

    groups: list[list[PauliString]]
    bases: list[str]
    supports: list[tuple[int, ...]]
    matrix: Array


def design(layer: CliffordLayer) -> Design:
    groups, supports = _groups(layer), _supports(layer)
    leaders = layer.bits([group[0] for group in groups])
    orbits = [leaders @ power % 2 for power in layer.powers]
    sizes = np.array([len(group) for group in groups])

    def rows(basis: str) -> Array:
        paulis = layer.bits([tuple((site, basis[site]) for site in support) for support in supports])
        decays: Array = 2 * sizes * np.mean([anticommute(paulis, orbit) for orbit in orbits], axis=0)
        return decays

    bases = _covering_bases(layer.graph)
    blocks = [rows(basis) for basis in bases]
    gram = np.vstack(blocks).T @ np.vstack(blocks)
    # Crosstalk between two gates can need Paulis of weight 3 or 4 that those bases lack.
    rng = np.random.default_rng(0)
    while not determined(gram):
        if len(bases) > _MOST_EXTRA_BASES:
            raise LimitError(f"{len(bases)} bases don't determine this layer's rates; learn fewer gates at once")
        bases.append("".join(rng.choice(list("XYZ"), len(layer.qubits))))
        blocks.append(rows(bases[-1]))
        gram += blocks[-1].T @ blocks[-1]
    return Design(groups, bases, supports, np.array(blocks))


def determined(gram: Array) -> bool:
    """Whether AᵀA has full rank."""
    spectrum = np.linalg.eigvalsh(gram)
    return bool(spectrum[0] > 1e-10 * spectrum[-1])


def _groups(layer: CliffordLayer) -> list[list[PauliString]]:
    """The generators, grouped by orbit. They are X, Y and Z on each site, and their products on each edge."""
    places = [(site,) for site in layer.graph] + [tuple(sorted(edge)) for edge in layer.graph.edges]
    strings = [
        tuple(zip(place, letters, strict=True))
        for place in places
        for letters in itertools.product("XYZ", repeat=len(place))
    ]
    paulis = layer.bits(strings)
    orbits = np.stack([paulis @ power % 2 > 0 for power in layer.powers], axis=1)
    groups: dict[bytes, list[PauliString]] = defaultdict(list)
    for string, orbit in zip(strings, orbits, strict=True):
        groups[min(member.tobytes() for member in orbit)].append(string)
    return list(groups.values())


def _supports(layer: CliffordLayer) -> list[tuple[int, ...]]:
    """Every set of sites within one block, or within two blocks that an edge joins."""
    block_of = {site: block for block in layer.blocks for site in block}
    regions = set(layer.blocks)
    for first, second in layer.graph.edges:
        regions.add(tuple(sorted({*block_of[first], *block_of[second]})))
    supports: set[tuple[int, ...]] = set()
    for region in regions:
        for size in range(1, len(region) + 1):
            supports.update(itertools.combinations(region, size))
    return sorted(supports)


def _covering_bases(graph: nx.Graph) -> list[str]:
    """Bases in which every edge meets all nine pairs of letters: 9 for up to 4 colours, 27 for up to 13.

    Each colour is a direction in GF(3)^m and each basis a point; the letter is their dot product.
    """
    colours = nx.greedy_color(graph, "saturation_largest_first")
    # GF(3)^m has (3^m − 1)/2 directions, and each colour needs its own.
    dimension = 1
    while (3**dimension - 1) // 2 <= max(colours.values()):
        dimension += 1
    points = list(itertools.product(range(3), repeat=dimension))
    # A direction is named by its point whose first coordinate other than 0 is 1.
    directions = [point for point in points if next(filter(None, point), 0) == 1]
    site_directions = np.array([directions[colours[site]] for site in range(len(graph))])
    letters = np.array(points) @ site_directions.T % 3
    return ["".join("XYZ"[code] for code in row) for row in letters]
