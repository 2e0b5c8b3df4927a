"""Applying a gate along a tree: widen its edges, find what lies on both sides of each, and truncate them together."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ....support.values import Array
from ..layout import Edge, Layout
from .kernels.arrays import Sides
from .kernels.edges import split_edges
from .long_gates import LongGate
from .norms import Norm
from .state import Losses, Operator, room_for_sides, room_to_split


def _on_axis(tensor: Array, axis: int, matrix: Array) -> Array:
    """Σ_a tensor[..., a, ...] matrix[a, n], with n in the place of a."""
    return np.moveaxis(np.tensordot(tensor, matrix, (axis, 0)), -1, axis)


def _along(vector: Array, axis: int, axes: int) -> Array:
    return vector.reshape(-1, *[1] * (axes - axis - 1))


class LooseNetwork:
    """ρ with an array for each vertex and edge, so that a gate costs nothing where it does not act."""

    def __init__(self, layout: Layout, state: Operator, norm: Norm, limits: Array, cutoff: float) -> None:
        self._layout, self._norm, self._limits, self._cutoff = layout, norm, limits, cutoff
        self.tensors, self.evens = state.tensors(layout), state.sites.evens.copy()
        self.weights = [row[:width] for row, width in zip(state.weights, state.sites.widths, strict=True)]

    def apply(self, gate: LongGate, weights: Array, losses: Losses) -> None:
        self._widen(gate, weights)
        # In this order, each side comes after the sides that it is made of.
        directed = [(child, parent) for parent, child in reversed(gate.tree)] + gate.tree
        traces: dict[Edge, Array] = {}
        for link in directed:
            traces[link] = self._trace(link, traces)
        overlaps: dict[Edge, Array] = {}
        metrics: dict[Edge, Array] = {}
        for link in directed:
            overlaps[link] = self._overlaps(link, metrics)
            metrics[link] = _metric(overlaps[link], traces[link], traces[link[::-1]])
        self._truncate(gate, traces, overlaps, losses)

    def _edge(self, link: Edge) -> int:
        return self._layout.half_edge[link] // 2

    def _widen(self, gate: LongGate, weights: Array) -> None:
        """Each leg in the tree gets the index k·width + a, where k is the gate's link."""
        linked: dict[int, list[int]] = defaultdict(list)
        for parent, child in gate.tree:
            linked[parent].append(child)
            linked[child].append(parent)
        for vertex, operator in gate.operators.items():
            if vertex == gate.tree[0][0]:
                operator = np.tensordot(weights, operator, 1)
            tensor, links = np.tensordot(operator, self.tensors[vertex], 1), len(linked[vertex])
            order, shape = [links], [tensor.shape[links]]
            for axis, other in enumerate(self._layout.neighbours[vertex], links + 1):
                merged = [linked[vertex].index(other), axis] if other in linked[vertex] else [axis]
                order += merged
                shape.append(int(np.prod([tensor.shape[each] for each in merged])))
            self.tensors[vertex] = tensor.transpose(order).reshape(shape)

    def _trace(self, link: Edge, traces: dict[Edge, Array]) -> Array:
        """The trace of what lies on the first vertex's side, for each state of the link."""
        vertex, target = link
        part: Array = self.tensors[vertex][0]
        for axis, other in reversed(list(enumerate(self._layout.neighbours[vertex]))):
            if other != target:
                incoming = traces.get((other, vertex))
                part = part.take(0, axis) if incoming is None else np.tensordot(part, incoming, (axis, 0))
        return part

    def _overlaps(self, link: Edge, metrics: dict[Edge, Array]) -> Array:
        vertex, target = link
        tensor, neighbours = self.tensors[vertex], self._layout.neighbours[vertex]
        weighed = tensor * _along(self._norm.letters, 0, tensor.ndim)
        for axis, other in enumerate(neighbours, 1):
            if other != target and (other, vertex) in metrics:
                weighed = _on_axis(weighed, axis, metrics[other, vertex])
            elif other != target:
                edge = self._edge((other, vertex))
                weighed *= _along(self.weights[edge] ** self._norm.powers[edge], axis, tensor.ndim)
        summed = [axis for axis in range(tensor.ndim) if axis != neighbours.index(target) + 1]
        return np.tensordot(tensor, weighed, (summed, summed))

    def _truncate(self, gate: LongGate, traces: dict[Edge, Array], overlaps: dict[Edge, Array], losses: Losses) -> None:
        edges, rows = np.array([self._edge(link) for link in gate.tree]), np.arange(len(gate.tree))
        parities = []
        for edge, (_, child) in zip(edges, gate.tree, strict=True):
            of_states = np.arange(len(self.weights[edge])) >= self.evens[edge]
            parities.append((gate.parities[child][:, None] ^ of_states).ravel())
        sides = _sides(gate.tree, parities, traces, overlaps)
        states = sides.states.shape[1]
        split = room_to_split(len(edges), states, min(states, int(self._limits[edges].max())))
        split_edges(rows, sides, self._limits[edges], self._cutoff, split)
        losses.add(edges, split, rows)
        for row, (edge, link) in enumerate(zip(edges, gate.tree, strict=True)):
            self.evens[edge], self.weights[edge] = split.evens[row], split.weights[row, : split.widths[row]]
            for side, (vertex, other) in enumerate((link, link[::-1])):
                projector = split.projectors[row, side, : len(parities[row]), : split.widths[row]]
                axis = 1 + self._layout.neighbours[vertex].index(other)
                self.tensors[vertex] = _on_axis(self.tensors[vertex], axis, projector)
        for vertex in gate.operators:
            _pin_traces(self.tensors[vertex][0])


def _metric(overlaps: Array, own: Array, other: Array) -> Array:
    """The overlaps as the next vertex weighs them: the side's trace counts 1, and is orthogonal to all the rest."""
    traceless = np.eye(len(own)) - np.outer(other, own)
    metric: Array = np.outer(own, own) + traceless.T @ overlaps @ traceless / (other @ overlaps @ other)
    return metric


def _sides(
    tree: Sequence[Edge], parities: Sequence[Array], traces: dict[Edge, Array], overlaps: dict[Edge, Array]
) -> Sides:
    sides = room_for_sides(len(tree), max(map(len, parities)))
    for row, (link, odd) in enumerate(zip(tree, parities, strict=True)):
        order, count = np.argsort(odd, kind="stable"), len(odd)
        sides.counts[row], sides.states[row, :count] = (count - odd.sum(), odd.sum()), order
        for side, directed in enumerate((link, link[::-1])):
            sides.traces[row, side, :count] = traces[directed][order]
            sides.overlaps[row, side, :count, :count] = overlaps[directed][order][:, order]
    return sides


def _pin_traces(of_identity: Array) -> None:
    """Put back the exact traces, as `kernels.vertices` does."""
    for axis in range(of_identity.ndim):
        line = of_identity[tuple(slice(None) if each == axis else 0 for each in range(of_identity.ndim))]
        line[0], line[1:] = 1.0, 0.0
