"""Clusters and their programs, laid end to end in the arrays that the kernel reads."""

from collections.abc import Sequence

import numpy as np

from ...support.errors import LimitError
from .cycles import Region
from .kernels.arrays import MOST_LEGS
from .kernels.contraction import Batch
from .layout import Edge, Layout, Support
from .programs import Shape, program_for, shape_of, whole_program
from .wholes import MOST_ENTRIES


class BatchBuilder:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._headers: dict[Shape, tuple[int, ...]] = {}
        self._rows: list[list[int]] = []
        self._shapes: list[tuple[int, ...]] = []
        self._starts = [(0, 0, 0)]
        self._first_strings: list[int] = []
        self._letters: list[list[int]] = []
        self.vertices: list[int] = []
        self.edges: list[int] = []
        self.results = 0

    def add_strings(self, letters: list[list[int]]) -> range:
        self._letters += letters
        return range(len(self._letters) - len(letters), len(self._letters))

    def add_cluster(self, support: Support, cluster: Region, edges: Sequence[Edge], strings: range) -> int:
        """Returns the place of the value of its first string. The others follow that."""
        shape, vertices, ordered = shape_of(support, cluster, edges)
        if shape not in self._headers:
            self._add_program(shape)
        self._shapes.append(self._headers[shape])
        self._first_strings.append(strings.start)
        self.vertices += vertices
        self.edges += [self._layout.half_edge[link] // 2 for link in ordered]
        place, self.results = self.results, self.results + len(strings)
        self._starts.append((len(self.vertices), len(self.edges), self.results))
        return place

    def _add_program(self, shape: Shape) -> None:
        program = program_for(shape)
        if program.widest > MOST_LEGS:
            raise LimitError(f"a cluster of {shape.size} vertices is too wide to contract; lower loops (--loops)")
        self._headers[shape] = len(self._rows), shape.size, shape.lettered, program.sectors
        for left, right, shared, varies, flips, axes in program.slots:
            self._rows.append([left, right, shared, varies, flips, len(axes), *axes, *[0] * (MOST_LEGS - len(axes))])

    def batch(self) -> Batch | None:
        if not self._shapes:
            return None
        letters = np.zeros((len(self._letters), max(map(len, self._letters))), dtype=np.uint8)
        for row, own in zip(letters, self._letters, strict=True):
            row[: len(own)] = own
        lists = self._rows, self._shapes, self.vertices, self.edges, self._starts, self._first_strings
        rows, shapes, vertices, edges, starts, first_strings = (np.array(each, dtype=np.int64) for each in lists)
        return Batch(rows, shapes, vertices, edges, starts, first_strings, letters)


def whole_batch(layout: Layout, bonds: Sequence[int], strings: list[list[int]], seconds: float) -> Batch | None:
    """The whole network as one cluster with a letter on every vertex, or None if these strings would take longer."""
    program, sizes = whole_program(layout, bonds)
    each, entries = program.cost(sizes, parts=1 if layout.mixed else 2)
    if each * len(strings) > seconds or entries > MOST_ENTRIES or program.widest > MOST_LEGS:
        return None
    builder, everything = BatchBuilder(layout), tuple(range(layout.qubits))
    builder.add_cluster(everything, frozenset(everything), layout.edges, builder.add_strings(strings))
    return builder.batch()
