"""Each compiled kernel of PEPO beside a twin in plain NumPy, on random tensors."""

import itertools

import numpy as np
import pytest

from tnnafqa.engines.graph.kernels.arrays import UNDRAWN, Dressing, Refresh, Sites
from tnnafqa.engines.graph.layout import Layout
from tnnafqa.engines.graph.mixed.kernels.arrays import Links, Sides
from tnnafqa.engines.graph.mixed.kernels.edges import split_edges
from tnnafqa.engines.graph.mixed.kernels.messages import dress, next_chances, send_letters
from tnnafqa.engines.graph.mixed.kernels.sides import Metric, measure_sides
from tnnafqa.engines.graph.mixed.kernels.vertices import turn_vertices, update_vertices
from tnnafqa.engines.graph.mixed.state import room_to_split
from tnnafqa.engines.graph.wired import Wired
from tnnafqa.support.threads import Workers, one_blas_thread

# The degrees go from 0 to 4, and there are two independent cycles.
EDGES = [(0, 1), (0, 2), (1, 2), (1, 3), (1, 5), (2, 4), (3, 4)]
LAYOUT = Layout(7, EDGES, letters=4)
WIDTHS = {"narrow": [3, 5, 2, 4, 2, 1, 5], "wide": [9, 1, 7, 1, 6, 13, 8]}
# These count the terms of each edge's gate. The last two leave out first, middle and last legs, and whole vertices.
TERMS = {"all": [4, 4, 2, 3, 4, 4, 1], "some": [0, 4, 4, 0, 3, 0, 2], "few": [4, 0, 0, 2, 0, 0, 0]}
all_gates = pytest.mark.parametrize("terms", TERMS.values(), ids=TERMS)


@pytest.fixture(autouse=True)
def _without_blas_threads():
    """On a busy machine they make the twins' small SVDs many times slower."""
    with one_blas_thread():
        yield


def assert_equal(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=1e-10, atol=1e-12, equal_nan=False)


def along(tensor, axis, matrix):
    """Σ_a tensor[..., a, ...] matrix[a, n], with n in the place of a."""
    return np.moveaxis(np.tensordot(tensor, matrix, (axis, 0)), -1, axis)


def edges_at(vertex):
    return [leg // 2 for leg in LAYOUT.legs(vertex)]


class Case:
    """A random ρ, and the plain formulas for it."""

    def __init__(self, symmetric, widths):
        self.symmetric, self.rng = symmetric, np.random.default_rng(1)
        self.wired = Wired(LAYOUT, symmetric, Workers(1))
        self.wiring, self.odd_letters = self.wired.wiring, symmetric * np.array([0, 0, 1, 1])
        self.sites, self.widest = self.unwritten(widths), max(widths)
        self.arrays = self.tensors_of(self.sites)
        for vertex, array in enumerate(self.arrays):
            parity = sum(np.ix_(self.odd_letters, *(self.odd(self.sites, edge) for edge in edges_at(vertex))))
            array[...] = self.rng.normal(size=array.shape) * (parity % 2 == 0)
            array[...] = pinned(array)

    def unwritten(self, widths):
        """Some edges have no odd state, and some no even one but the first."""
        widths = np.array(widths)
        evens = self.rng.integers(1, widths + 1) if self.symmetric else widths
        if self.symmetric:
            evens[0], evens[4] = 1, widths[4]
        offsets = self.wired.offsets(widths)
        return Sites(np.full(offsets[-1], np.nan), offsets, widths, evens)

    @staticmethod
    def tensors_of(sites):
        parts = np.split(sites.data, sites.offsets[1:-1])
        return [part.reshape(4, *sites.widths[edges_at(vertex)]) for vertex, part in enumerate(parts)]

    @staticmethod
    def odd(sites, edge):
        return 1 * (np.arange(sites.widths[edge]) >= sites.evens[edge])

    def links(self, terms):
        """Terms that a gate does not have are NaN, so that a kernel which reads them is found out."""
        parities = self.symmetric * self.rng.integers(2, size=(len(EDGES), 4))
        parities[:, 0] = 0
        operators = self.rng.normal(size=(2 * len(EDGES), 4, 4, 4))
        operators *= (self.odd_letters[:, None] ^ self.odd_letters) == parities.repeat(2, axis=0)[..., None, None]
        operators[np.arange(4) >= np.repeat(terms, 2)[:, None]] = np.nan
        return Links(np.array(terms), parities, operators)

    def widened_odd(self, links, edge):
        return (links.parities[edge, : links.counts[edge], None] ^ self.odd(self.sites, edge)).ravel()

    def message(self, vertex, leg, weights, inputs):
        """What a sum of letters sends by `leg`, with these vectors on some legs and the plain one on the others."""
        part = np.tensordot(weights, self.arrays[vertex], 1)
        for other in reversed(range(part.ndim)):
            if other != leg:
                part = np.tensordot(part, inputs.get(other, np.eye(part.shape[other])[0]), (other, 0))
        return part

    def padded(self, vector):
        return np.pad(vector, (0, self.widest - len(vector)))


def pinned(tensor):
    """The tensor with a trace of 1, and with every state of a leg but the first traceless."""
    tensor = tensor.copy()
    for axis in range(1, tensor.ndim):
        tensor[tuple(slice(None) if each == axis else 0 for each in range(tensor.ndim))] = 0.0
    tensor.flat[0] = 1.0
    return tensor


def widened(tensor, leg, links, half_edge):
    """The tensor after its share of a gate, with the index k·width + a on that leg."""
    operators = links.operators[half_edge, : links.counts[half_edge // 2]]
    moved = np.einsum("kno,oa...->nka...", operators, np.moveaxis(tensor, leg + 1, 1))
    return np.moveaxis(moved.reshape(4, -1, *moved.shape[3:]), 1, leg + 1)


@pytest.fixture(params=itertools.product(("general", "symmetric"), WIDTHS), ids="-".join)
def case(request):
    return Case(request.param[0] == "symmetric", WIDTHS[request.param[1]])


@all_gates
def test_measure_sides(case, terms):
    links, most = case.links(terms), 4 * case.widest
    metric = Metric(case.rng.uniform(0.1, 1, 4), case.rng.uniform(0.1, 1, (len(EDGES), case.widest)))
    metric.roots[:, 0] = 1.0
    edges = case.rng.permutation(np.flatnonzero(terms))
    rows = len(edges)
    numbers = np.full((rows, 2, most), np.nan), np.full((rows, 2, most, most), np.nan)
    sides = Sides(np.full((rows, 2), -1), np.full((rows, most), -1), *numbers)
    measure_sides(edges, np.ravel(EDGES), case.wiring, case.sites, links, metric, sides)
    for row, edge in enumerate(edges):
        odd = case.widened_odd(links, edge)
        order, count = np.argsort(odd, kind="stable"), len(odd)
        assert sides.counts[row].tolist() == [count - odd.sum(), odd.sum()]
        assert sides.states[row, :count].tolist() == order.tolist()
        for side, vertex in enumerate(EDGES[edge]):
            leg = edges_at(vertex).index(edge)
            tensor = widened(case.arrays[vertex], leg, links, 2 * edge + side)
            traces = np.moveaxis(tensor, leg + 1, 0).reshape(count, -1)[order, 0]
            tensor = along(tensor, 0, np.diag(np.sqrt(metric.letters)))
            for axis, other in enumerate(edges_at(vertex), 1):
                if other != edge:
                    tensor = along(tensor, axis, np.diag(metric.roots[other, : tensor.shape[axis]]))
            states, blocks = np.moveaxis(tensor, leg + 1, 0).reshape(count, -1)[order], odd[order, None] == odd[order]
            assert_equal(sides.traces[row, side, :count], traces)
            assert_equal(sides.overlaps[row, side, :count, :count][blocks], (states @ states.T)[blocks])


class Edge:
    """A widened edge. Its two sides are matrices [what lies there, state], whose first rows are their traces."""

    def __init__(self, seed, evens, odds, fall=1.0, ranks=(30, 30), trace=1.0):
        """Each state is `fall` times as large as the one before it. A side has at most `ranks` rows of each parity."""
        rng, self.count = np.random.default_rng(seed), evens + odds
        self.odd = np.append(0, rng.permutation(np.arange(1, self.count) >= evens)).astype(int)
        self.scales, self.sides = fall ** np.arange(self.count), []
        for rank in ranks:
            side = rng.normal(size=(2 * rank, self.count)) * self.scales / np.sqrt(rank)
            side[0, 0] = 1.0
            self.sides.append(side * (np.arange(2 * rank)[:, None] % 2 == self.odd))
        self.sides[0] *= trace / (self.sides[0][0] @ self.sides[1][0])
        shuffle = rng.permutation(self.count)
        self.odd, self.scales, self.sides = self.odd[shuffle], self.scales[shuffle], [s[:, shuffle] for s in self.sides]

    def plain_split(self, limit, cutoff):
        """The product of the projectors, the weights of the states, and `lost` and `discarded`."""
        left, right = self.sides
        of_traces = np.outer(right[0], left[0]) / (left[0] @ right[0])
        rest, norm = np.eye(self.count) - of_traces, np.linalg.norm(left @ of_traces @ right.T)
        u, values, vt = np.linalg.svd(left @ rest @ right.T)
        values[values < 1e-14 * norm] = 0.0
        tails = np.append(np.cumsum(values[::-1] ** 2)[::-1], 0.0)
        kept = min(limit - 1, np.count_nonzero(tails > cutoff * norm**2))
        product = of_traces + rest @ right.T @ (vt[:kept].T / values[:kept]) @ u[:, :kept].T @ left @ rest
        return product, np.append(1, values[:kept] / norm), np.sqrt(tails[kept]), tails[kept] / (norm**2 + tails[0])


def split(edges, limits, cutoff=1e-32):
    """Split them in one call, in the reverse order, beside a last edge that is not asked for."""
    rows, most = len(edges), max(edge.count for edge in edges)
    numbers = np.full((rows, 2, most), np.nan), np.full((rows, 2, most, most), np.nan)
    sides = Sides(np.full((rows, 2), -1), np.full((rows, most), -1), *numbers)
    for row, edge in enumerate(reversed(edges)):
        order, count = np.argsort(edge.odd, kind="stable"), edge.count
        sides.counts[row], sides.states[row, :count] = (count - edge.odd.sum(), edge.odd.sum()), order
        for side, matrix in enumerate(edge.sides):
            overlaps = np.where(edge.odd[:, None] == edge.odd, matrix.T @ matrix, np.nan)
            sides.traces[row, side, :count] = matrix[0, order]
            sides.overlaps[row, side, :count, :count] = overlaps[order][:, order]
    out = room_to_split(rows + 1, most, min(most, max(limits)))
    out.projectors[:], out.weights[:] = np.nan, np.nan
    split_edges(np.arange(rows)[::-1].copy(), sides, np.array([*limits, 1]), cutoff, out)
    assert np.isnan(out.projectors[-1]).all()
    return out


def projectors_of(out, number, edge):
    return out.projectors[number, :, : edge.count, : out.widths[number]]


def assert_split_as_plainly(edges, limits, cutoff=1e-32):
    out = split(edges, limits, cutoff)
    for number, (edge, limit) in enumerate(zip(edges, limits, strict=True)):
        product, weights, lost, discarded = edge.plain_split(limit, cutoff)
        (left, right), width, evens = projectors_of(out, number, edge), out.widths[number], out.evens[number]
        assert width == len(weights)
        np.testing.assert_allclose(edge.scales[:, None] * (left @ right.T - product) * edge.scales, 0, atol=1e-9)
        found = out.weights[number]
        np.testing.assert_allclose(np.append(found[0], np.sort(found[1:width])[::-1]), weights, rtol=1e-8)
        assert not found[width:].any()
        assert (np.diff(found[1:evens]) <= 0).all()
        assert (np.diff(found[evens:]) <= 0).all()
        assert_equal([out.lost[number], out.discarded[number], out.traces[number]], [lost, discarded, 1])
        for side, projector in zip(edge.sides, (left, right), strict=True):
            assert not projector[edge.odd[:, None] != (np.arange(width) >= evens)].any()
            norms = np.square(side @ projector).sum(axis=0)
            np.testing.assert_allclose(norms / norms[0], found[:width], rtol=1e-8)
    return out


COUNTS = [(17, 0), (1, 0), (9, 11), (2, 0), (1, 1), (4, 4), (1, 6), (7, 0), (5, 1), (12, 12), (3, 2)]


@pytest.mark.parametrize("ranks", [(30, 30), (3, 30), (5, 2), (1, 4)], ids=str)
def test_split_edges_without_truncation(ranks):
    edges = [Edge(seed, *counts, ranks=ranks) for seed, counts in enumerate(COUNTS)]
    out = assert_split_as_plainly(edges, [64] * len(edges))
    assert out.widths[:-1].tolist() == [min(evens, *ranks) + min(odds, *ranks) for evens, odds in COUNTS]


@pytest.mark.parametrize("limit", [1, 2, 3, 5])
def test_split_edges_at_the_bond_limit(limit):
    """The SVD is taken within the heaviest directions alone, so it is the plain one only where the spectrum falls."""
    edges = [Edge(seed, *counts, fall=0.2) for seed, counts in enumerate(COUNTS)]
    limits = [limit + seed % 2 for seed in range(len(edges))]
    out = assert_split_as_plainly(edges, limits)
    assert out.widths[:-1].tolist() == np.minimum(limits, [edge.count for edge in edges]).tolist()


@pytest.mark.parametrize("cutoff", [1e-2, 1e-6, 1e-10])
def test_split_edges_at_the_cutoff(cutoff):
    edges = [Edge(seed, *counts, fall=0.3) for seed, counts in enumerate(COUNTS)]
    out = assert_split_as_plainly(edges, [64] * len(edges), cutoff)
    assert 0 < out.discarded[:-1].max() <= cutoff


@pytest.mark.parametrize(("limit", "cutoff"), [(1, 1e-32), (2, 1e-32), (7, 1e-32), (64, 0.3), (64, 1e-32)])
@pytest.mark.parametrize("trace", [1.0, -2.5])
def test_split_edges_keeps_the_traces_whatever_it_drops(limit, cutoff, trace):
    """The spectra are flat. What lies on one side, with the other traced out, is as before."""
    edges = [Edge(seed, *counts, trace=trace) for seed, counts in enumerate(COUNTS)]
    out = split(edges, [limit] * len(edges), cutoff)
    assert_equal(out.traces[:-1], trace)
    for number, edge in enumerate(edges):
        old_left, old_right = edge.sides
        left, right = (side @ each for side, each in zip(edge.sides, projectors_of(out, number, edge), strict=True))
        assert_equal(left[0] / trace, np.eye(out.widths[number])[0])
        assert_equal(right[0], np.eye(out.widths[number])[0])
        assert_equal(left @ right[0], old_left @ old_right[0])
        assert_equal(right @ left[0], old_right @ old_left[0])


@pytest.mark.parametrize("limit", [1, 2, 7])
def test_split_edges_bounds_what_it_drops_from_a_flat_spectrum(limit):
    """The heaviest directions then miss a little of the best states, and `lost` is a little more than is dropped."""
    edges = [Edge(seed, *counts) for seed, counts in enumerate(COUNTS) if sum(counts) > limit]
    out = split(edges, [limit] * len(edges))
    for number, edge in enumerate(edges):
        left, right = projectors_of(out, number, edge)
        dropped = edge.sides[0] @ (np.eye(edge.count) - left @ right.T) @ edge.sides[1].T
        least = edge.plain_split(limit, 0.0)[2]
        assert least - 1e-12 <= np.linalg.norm(dropped) <= out.lost[number] + 1e-12
        assert out.lost[number] <= 1.1 * least


@all_gates
@pytest.mark.parametrize("widths", [[5, 2, 7, 4, 1, 3, 6], [1] * 7], ids=["mixed", "ones"])
def test_update_vertices(case, terms, widths):
    links, old = case.links(terms), case.sites
    new, before = case.unwritten(np.where(terms, widths, old.widths)), old.data.copy()
    new.evens[links.counts == 0] = old.evens[links.counts == 0]
    projectors = np.full((len(EDGES), 2, 4 * case.widest, max(widths)), np.nan)
    for edge in np.flatnonzero(terms):
        allowed = case.widened_odd(links, edge)[:, None] == case.odd(new, edge)
        projectors[edge, :, : len(allowed), : widths[edge]] = case.rng.normal(size=(2, *allowed.shape)) * allowed / 4
    update_vertices(2, LAYOUT.qubits, case.wiring, old, links, projectors, new)
    assert np.isnan(new.data[: new.offsets[2]]).all()
    update_vertices(0, 2, case.wiring, old, links, projectors, new)
    for vertex, (tensor, found) in enumerate(zip(case.arrays, case.tensors_of(new), strict=True)):
        for leg, half_edge in enumerate(LAYOUT.legs(vertex)):
            edge, side = divmod(half_edge, 2)
            if terms[edge]:
                projector = projectors[edge, side, : terms[edge] * old.widths[edge], : widths[edge]]
                tensor = along(widened(tensor, leg, links, half_edge), leg + 1, projector)
        assert_equal(found, pinned(tensor))
    np.testing.assert_array_equal(old.data, before)


def test_turn_vertices(case):
    gates = case.rng.normal(size=(LAYOUT.qubits, 4, 4))
    gates[:, 0] = 1, 0, 0, 0
    expected = [np.tensordot(gate, array, 1) for gate, array in zip(gates, case.arrays, strict=True)]
    expected[0] = case.arrays[0].copy()
    turn_vertices(1, LAYOUT.qubits, case.sites, gates)
    for found, tensor in zip(case.arrays, expected, strict=True):
        assert_equal(found, tensor)


def test_send_letters(case):
    table = np.zeros((4 * 2 * len(EDGES), case.widest))
    expected = table.copy()
    send_letters(1, LAYOUT.qubits, case.wiring, case.sites, table)
    for vertex, letter in itertools.product(range(1, LAYOUT.qubits), range(4)):
        for leg, half_edge in enumerate(LAYOUT.legs(vertex)):
            expected[4 * half_edge + letter] = case.padded(case.message(vertex, leg, np.eye(4)[letter], {}))
    np.testing.assert_array_equal(table, expected)


def test_dress(case):
    """Every letter leaves by every leg, with every choice of the legs by which a string comes in: row e on edge e."""
    tasks, expected = [], list(case.rng.normal(size=(len(EDGES), case.widest)))
    for vertex, letter in itertools.product(range(LAYOUT.qubits), range(4)):
        edges = edges_at(vertex)
        for leg, coming in itertools.product(range(len(edges)), itertools.product((False, True), repeat=len(edges))):
            if not coming[leg]:
                rows = {other: edge for other, edge in enumerate(edges) if coming[other]}
                inputs = {other: expected[edge][: case.sites.widths[edge]] for other, edge in rows.items()}
                tasks.append((vertex, leg, letter, [rows.get(other, -1) for other in range(4)], len(expected)))
                expected.append(case.padded(case.message(vertex, leg, np.eye(4)[letter], inputs)))
    table = np.pad(expected[: len(EDGES)], ((0, len(tasks)), (0, 0)))
    for first, last in ((9, len(tasks)), (0, 9)):
        dress(first, last, case.wiring, case.sites, Dressing(*map(np.array, zip(*tasks, strict=True))), table)
    assert_equal(table, expected)


OF_BITS = {0: [0.5, 0, 0, 0.5], 1: [0.5, 0, 0, -0.5], UNDRAWN: [1, 0, 0, 0]}


def test_next_chances(case):
    """Qubit 3 is next. The messages from 0 and 5 to 1 are renewed, then that from 1 to 3. That from 4 is an old one."""
    first, second, third, old = (LAYOUT.half_edge[link] for link in ((0, 1), (5, 1), (1, 3), (4, 3)))
    inputs = np.array([[-1] * 4, [-1] * 4, [first, -1, -1, second], [third, old, -1, -1]])
    tasks = Refresh(np.array([0, 5, 1, 3]), np.array([0, 0, 2, 0]), inputs)
    bits = np.full((27, LAYOUT.qubits), UNDRAWN, dtype=np.uint8)
    bits[:, [0, 5, 1]] = list(itertools.product(OF_BITS, repeat=3))
    tables, chances = case.rng.normal(size=(27, 2 * len(EDGES), case.widest)), np.full((27, 2), np.nan)
    from_four, signs = tables[:, old, : case.sites.widths[old // 2]].copy(), set()
    for start, stop in ((4, 27), (0, 4)):
        next_chances(start, stop, case.wiring, case.sites, tasks, bits, tables, chances)
    for row, table, kept, found in zip(bits, tables, from_four, chances, strict=True):

        def sent(vertex, leg, inputs, row=row):
            message = case.message(vertex, leg, OF_BITS[row[vertex]], inputs)
            return message / abs(message).max()

        message = sent(1, 2, {0: sent(0, 0, {}), 3: sent(5, 0, {})})
        assert_equal(table[third], case.padded(message))
        weights = np.array([case.message(3, -1, OF_BITS[bit], {0: message, 1: kept}) for bit in (0, 1)])
        assert_equal(found, weights * np.sign(weights.sum()))
        signs.add(np.sign(weights.sum()))
    assert signs == {-1, 1}


def test_next_chances_of_a_qubit_with_no_edge(case):
    tasks, chances = Refresh(np.array([6]), np.array([0]), np.full((1, 4), -1)), np.full((1, 2), np.nan)
    bits, tables = np.zeros((1, LAYOUT.qubits), dtype=np.uint8), np.zeros((1, 2 * len(EDGES), case.widest))
    next_chances(0, 1, case.wiring, case.sites, tasks, bits, tables, chances)
    assert_equal(chances[0], (1 + np.array([1, -1]) * case.arrays[6][3]) / 2)
