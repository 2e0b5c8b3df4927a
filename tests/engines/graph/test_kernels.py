"""Each compiled kernel of PEPS beside a twin in plain NumPy, on random tensors that are at no fixed point."""

import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.linalg import expm

from tnnafqa.control.plan import Stage, Step
from tnnafqa.engines.graph.batches import BatchBuilder
from tnnafqa.engines.graph.cycles import cycles_of
from tnnafqa.engines.graph.evolution import Evolution, Network
from tnnafqa.engines.graph.kernels import factors
from tnnafqa.engines.graph.kernels.arrays import UNDRAWN, Bonds, Dressing, Refresh, Sites, Tensors
from tnnafqa.engines.graph.kernels.contraction import contract_clusters
from tnnafqa.engines.graph.kernels.doubled import count_heavy, double_vertices
from tnnafqa.engines.graph.kernels.drawing import next_chances
from tnnafqa.engines.graph.kernels.edges import Split, split_edges
from tnnafqa.engines.graph.kernels.messages import dress, join, send_messages
from tnnafqa.engines.graph.kernels.qubits import absorb_edges, read_qubits, rotate_gates
from tnnafqa.engines.graph.kernels.vertices import Updated, project_vertices, turn_vertices
from tnnafqa.engines.graph.layout import Layout
from tnnafqa.engines.graph.overlaps import plain_tensors
from tnnafqa.support.jit import kernel
from tnnafqa.support.threads import Workers

PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
# The degrees go from 0 to 4, and there are two independent cycles.
EDGES = [(0, 1), (0, 2), (1, 2), (1, 3), (1, 5), (2, 4), (3, 4)]
SIZES = [3, 5, 2, 4, 2, 1, 5]
LAYOUT = Layout(7, EDGES)


def gaussian(rng, *shape):
    return rng.normal(size=shape) + 1j * rng.normal(size=shape)


def assert_equal(actual, expected):
    np.testing.assert_allclose(actual, expected, rtol=1e-10, atol=1e-12)


@kernel
def compiled_cholesky(gram, size, step, rows):
    return factors.pivoted_cholesky(gram, size, step, np.empty(size), rows)


@kernel
def compiled_jacobi(rows, count, length, step, weights):
    factors.orthogonalise(rows, count, length, step, weights)


def padded(matrix):
    """The kernels want rows of an even length."""
    return np.pad(matrix, ((0, 0), (0, matrix.shape[1] % 2)))


@pytest.mark.parametrize(("size", "rank"), [(1, 1), (2, 2), (5, 5), (8, 3), (13, 13), (7, 1), (4, 0)])
@pytest.mark.parametrize("decades", [0, 30])
def test_cholesky_keeps_every_entry_to_its_own_precision(size, rank, decades):
    rng = np.random.default_rng(size)
    scales = rng.permutation(np.logspace(0, -decades, size))
    factor = gaussian(rng, rank, size) * scales
    gram = factor.conj().T @ factor
    rows = np.zeros_like(padded(gram))
    assert compiled_cholesky(padded(gram).ravel(), size, rows.shape[1], rows.ravel()) == rank
    found = rows[:rank, :size]
    assert_equal(found.conj().T @ found / np.outer(scales, scales), gram / np.outer(scales, scales))
    if rank:
        assert abs(found[0]).max() == pytest.approx(np.sqrt(np.diag(gram).real.max()))


def jacobi(matrix):
    """The singular values, the rotated rows, and the rotation."""
    count, length = padded(matrix).shape
    rows, weights = np.hstack((padded(matrix), padded(np.eye(count)))), np.empty(count)
    compiled_jacobi(rows.ravel(), count, length, rows.shape[1], weights)
    return np.sqrt(weights), rows[:, : matrix.shape[1]], rows[:, length : length + count]


@pytest.mark.parametrize(
    ("count", "length", "rank"), [(1, 3, 1), (2, 2, 2), (7, 9, 7), (16, 16, 16), (8, 8, 3), (9, 4, 4)]
)
def test_jacobi_gives_the_singular_values(count, length, rank):
    rng = np.random.default_rng(count)
    matrix = gaussian(rng, count, rank) @ gaussian(rng, rank, length) / length
    values, rows, rotation = jacobi(matrix)
    assert_equal(np.sort(values)[::-1][: min(count, length)], np.linalg.svd(matrix, compute_uv=False))
    assert_equal(rotation @ rotation.conj().T, np.eye(count))
    assert_equal(rotation @ matrix, rows)
    np.testing.assert_allclose(rows @ rows.conj().T, np.diag(values**2), atol=1e-10)


@pytest.mark.parametrize("size", [4, 11])
def test_jacobi_keeps_the_small_values_of_a_graded_matrix(size):
    """LAPACK can't check these, but their product is the determinant, and the rows must be orthogonal."""
    core, scales = gaussian(np.random.default_rng(size), size, size), np.logspace(0, -8, size)
    values, rows, _ = jacobi(scales[:, None] * core * scales)
    assert values.min() < 1e-14
    assert np.log(values).sum() == pytest.approx(np.linalg.slogdet(core)[1] + 2 * np.log(scales).sum(), abs=1e-9)
    np.testing.assert_allclose(rows @ rows.conj().T / np.outer(values, values), np.eye(size), atol=1e-10)


class Case:
    """A random state, and the plain formulas for it."""

    def __init__(self, symmetric):
        self.symmetric, self.rng = symmetric, np.random.default_rng(1)
        self.evolution = Evolution(LAYOUT, symmetric, 64, 0.0, Workers(1))
        self.wiring, sizes = self.evolution.wiring, np.array(SIZES)
        schmidt, parities = np.zeros((len(EDGES), max(SIZES))), np.zeros((len(EDGES), max(SIZES)), np.int64)
        for edge, size in enumerate(SIZES):
            values = np.sort(self.rng.uniform(0.05, 1, size))[::-1]
            schmidt[edge, :size] = values / np.linalg.norm(values)
            parities[edge, :size] = symmetric * self.rng.permutation(np.arange(size) % 2)
        self.bonds, charges = Bonds(sizes, schmidt, parities), symmetric * self.rng.integers(2, size=LAYOUT.qubits)
        self.arrays = [self._random_tensor(vertex, charges[vertex]) for vertex in range(LAYOUT.qubits)]
        data = np.concatenate([array.ravel() for array in self.arrays])
        self.tensors = Tensors(data, self.evolution.offsets(sizes), charges)
        self.state = Network(self.bonds, self.tensors, None, np.zeros(len(EDGES)))

    def _random_tensor(self, vertex, charge):
        edges = [leg // 2 for leg in LAYOUT.legs(vertex)]
        array = gaussian(self.rng, 2, *(SIZES[edge] for edge in edges))
        if self.symmetric:
            parity = charge + sum(np.ix_(*(self.bonds.parities[edge, : SIZES[edge]] for edge in edges)))
            array[1] = array[0] * (-1) ** parity
        return array / np.linalg.norm(array)

    def weights(self, edge):
        """λ_a·λ_a′"""
        return np.outer(*[self.bonds.schmidt[edge, : SIZES[edge]]] * 2)

    def dressed(self, vertex, matrix, incoming):
        """The tensor with a matrix on its qubit, and with messages on the legs that `incoming` names."""
        ket = on_axis(matrix, self.arrays[vertex], 0)
        for leg, message in incoming.items():
            ket = on_axis(message / self.weights(LAYOUT.legs(vertex)[leg] // 2), ket, leg + 1)
        return ket


@pytest.fixture(scope="module", params=[False, True], ids=["general", "symmetric"])
def case(request):
    return Case(request.param)


def on_axis(matrix, tensor, axis):
    return np.moveaxis(np.tensordot(matrix, tensor, (1, axis)), 0, axis)


def close_but(leg, bra, ket):
    others = [axis for axis in range(bra.ndim) if axis != leg + 1]
    return np.tensordot(bra.conj(), ket, (others, others))


def plain_messages(arrays):
    """The matrix of each row of a table."""
    messages = {}
    for vertex, array in enumerate(arrays):
        for (leg, half_edge), letter in itertools.product(enumerate(LAYOUT.legs(vertex)), range(4)):
            messages[4 * half_edge + letter] = close_but(leg, array, on_axis(PAULIS[letter], array, 0))
    return messages


def as_table(messages, rows):
    table = np.zeros((rows, max(SIZES) ** 2), complex)
    for row, matrix in messages.items():
        table[row, : matrix.size] = matrix.ravel()
    return table


def assert_rows(table, messages):
    for row, matrix in messages.items():
        assert_equal(table[row, : matrix.size], matrix.ravel())


def test_send_messages(case):
    table = as_table({}, 8 * len(EDGES))
    for first, last in ((0, 3), (3, 7)):
        send_messages(first, last, case.wiring, case.bonds, case.tensors, table)
    assert_rows(table, plain_messages(case.arrays))


def test_dress(case):
    """Vertex 1 has the neighbours 0, 2, 3 and 5. The second task reads what the first wrote."""
    messages, new = plain_messages(case.arrays), 8 * len(EDGES)
    table = as_table(messages, new + 2)
    from_0, from_5 = 4 * LAYOUT.half_edge[0, 1] + 2, 4 * LAYOUT.half_edge[5, 1] + 3
    inputs = np.array([[from_0, -1, -1, from_5], [new, -1, -1, -1]])
    tasks = Dressing(np.array([1, 3]), np.array([2, 1]), np.array([1, 2]), inputs, np.array([new, new + 1]))
    dress(0, 2, case.wiring, case.bonds, case.tensors, tasks, table)
    first = close_but(2, case.arrays[1], case.dressed(1, PAULIS[1], {0: messages[from_0], 3: messages[from_5]}))
    second = close_but(1, case.arrays[3], case.dressed(3, PAULIS[2], {0: first}))
    assert_rows(table, messages | {new: first, new + 1: second})


def test_join(case):
    messages = plain_messages(case.arrays)
    letters = list(itertools.product(range(4), repeat=2))
    pairs = [(edge, 8 * edge + left, 8 * edge + 4 + right) for edge in range(len(EDGES)) for left, right in letters]
    values = np.empty(len(pairs))
    join(0, len(pairs), case.bonds, as_table(messages, len(messages)), np.array(pairs), values)
    assert_equal(values, [(messages[left] * messages[right] / case.weights(edge)).sum() for edge, left, right in pairs])


def random_gates(case):
    """They are not unitary. With the symmetry they commute with X."""
    gates = gaussian(case.rng, LAYOUT.qubits, 2, 2)
    return gates + gates[:, ::-1, ::-1] if case.symmetric else gates


def room_for(case, bonds):
    offsets, qubits = case.evolution.offsets(bonds.sizes), LAYOUT.qubits
    tensors = Tensors(np.empty(offsets[-1], complex), offsets, case.tensors.charges)
    messages = np.empty((8 * len(EDGES), bonds.schmidt.shape[1] ** 2), complex)
    return Updated(tensors, messages, np.empty(qubits), np.empty(qubits))


def assert_updated(out, bonds, arrays):
    norms = [np.linalg.norm(array) for array in arrays]
    arrays = [array / norm for array, norm in zip(arrays, norms, strict=True)]
    messages = plain_messages(arrays)
    assert_equal(out.norms, norms)
    assert_equal(out.tensors.data, np.concatenate([array.ravel() for array in arrays]))
    assert_rows(out.messages, messages)
    for vertex in range(LAYOUT.qubits):
        distances = [0.0]
        for leg in LAYOUT.legs(vertex):
            schmidt = bonds.schmidt[leg // 2, : bonds.sizes[leg // 2]]
            distances.append(np.linalg.norm(messages[4 * leg] - np.diag(schmidt**2)))
        assert_equal(out.residuals[vertex], max(distances))


def test_turn_vertices(case):
    gates, out = random_gates(case), room_for(case, case.bonds)
    turn_vertices(0, LAYOUT.qubits, case.wiring, case.bonds, case.tensors, gates, out)
    assert_updated(out, case.bonds, [on_axis(gate, array, 0) for gate, array in zip(gates, case.arrays, strict=True)])


STAGES = {
    "diagonal": [((first, "Z"), (second, "Z")) for first, second in EDGES[1:]],
    "other letters": [((0, "X"), (1, "X")), ((1, "X"), (5, "X")), ((2, "Y"), (4, "Z")), ((3, "Y"), (4, "Z"))],
    "long terms": [((0, "Z"), (1, "X"), (3, "Y"), (5, "X")), ((0, "Z"), (2, "Z"), (4, "X"))],
}


def split_for(case, strings, limit, cutoff):
    """The rotations of one pass, its messages, and what `split_edges` makes of them."""
    stage = Stage("rotate", tuple(strings), np.ones(len(strings)), np.zeros(len(strings), int))
    angles = np.array([0.3, -2.0, 1.1, -0.05, 4.0, 0.0])[: len(strings)]
    _, (only,) = case.evolution.compiler.passes([Step(stage, angles)])
    table, edges, room = case.evolution.table(case.state, only.dressing), len(EDGES), 2 * max(SIZES)
    bonds = Bonds(np.empty(edges, np.int64), np.zeros((edges, room)), np.zeros((edges, room), np.int64))
    split = Split(bonds, np.empty((2 * edges, room**2), complex), np.empty(edges), np.empty(edges))
    split_edges(0, edges, case.bonds, table, only.rotations, np.full(edges, limit), cutoff, split)
    return only.rotations, table, split


def projector_of(split, half_edge):
    """As [k, old state, new state]."""
    old, new = SIZES[half_edge // 2], split.bonds.sizes[half_edge // 2]
    return split.projectors[half_edge, : 2 * old * new].reshape(2, old, new)


@pytest.mark.parametrize("stage", ["diagonal", "other letters"])
@pytest.mark.parametrize(("limit", "cutoff"), [(10, 1e-12), (3, 1e-12), (10, 0.02)])
def test_split_edges(case, stage, limit, cutoff):
    """Long terms are left out: away from a fixed point, their messages need not be the overlaps of any states."""
    rotations, table, split = split_for(case, STAGES[stage], limit, cutoff)
    for edge, size in enumerate(SIZES):
        roots, angle = [], rotations.angles[edge]
        for half_edge in (2 * edge, 2 * edge + 1):
            rows = [4 * half_edge, rotations.rows[half_edge] if angle else 4 * half_edge]
            plain, turned = table[rows, : size**2].reshape(2, size, size)
            values, vectors = np.linalg.eigh(np.block([[plain, turned], [turned, plain]]))
            roots.append(np.sqrt(values * (values > 1e-13))[:, None] * vectors.conj().T)
        coefficients = np.outer([np.cos(angle), -1j * np.sin(angle)], 1 / case.bonds.schmidt[edge, :size])
        assert_split(split, edge, roots, coefficients.ravel(), limit, cutoff)


def assert_split(split, edge, roots, coefficients, limit, cutoff):
    left, values, right = np.linalg.svd(roots[0] * coefficients @ roots[1].T)
    tails = np.append(np.cumsum(values[::-1] ** 2)[::-1], 0) / (values**2).sum()
    kept = min(limit, (tails > cutoff).sum())
    norm = np.linalg.norm(values[:kept])
    assert split.bonds.sizes[edge] == kept
    assert_equal([split.norms[edge], split.discarded[edge]], [norm, tails[kept]])
    assert_equal(split.bonds.schmidt[edge, :kept], values[:kept] / norm)
    sides = [root @ projector_of(split, 2 * edge + side).reshape(-1, kept) for side, root in enumerate(roots)]
    best = left[:, :kept] * values[:kept] @ right[:kept]
    np.testing.assert_allclose(sides[0] / values[:kept] @ sides[1].T, best, atol=1e-9 * norm)
    for side in sides:
        np.testing.assert_allclose(side.conj().T @ side, np.diag(values[:kept] ** 2), atol=1e-9 * norm**2)


@pytest.mark.parametrize("strings", STAGES.values(), ids=STAGES)
@pytest.mark.parametrize("limit", [10, 3])
def test_project_vertices(case, strings, limit):
    rotations, _, split = split_for(case, strings, limit, 1e-12)
    gates, out = random_gates(case), room_for(case, split.bonds)
    project_vertices(0, LAYOUT.qubits, case.wiring, case.bonds, case.tensors, rotations, split, gates, out)
    arrays = []
    for vertex, array in enumerate(case.arrays):
        legs = LAYOUT.legs(vertex)
        for term in {rotations.terms[leg // 2] for leg in legs}:
            own = [leg for leg in legs if rotations.terms[leg // 2] == term]
            angle, branches = rotations.angles[own[0] // 2], []
            for k, coefficient in enumerate([np.cos(angle), -1j * np.sin(angle)] if angle else [1.0]):
                branch = on_axis(PAULIS[k * rotations.letters[vertex]], array, 0) * coefficient
                for leg in own:
                    branch = on_axis(projector_of(split, leg)[k].T / coefficient, branch, legs.index(leg) + 1)
                branches.append(branch)
            array = sum(branches)
        arrays.append(on_axis(gates[vertex], array, 0))
    assert_updated(out, split.bonds, arrays)


@pytest.mark.parametrize("least", [0.0, 0.08, 0.2, 2.0])
def test_count_heavy(case, least):
    most = np.array([9, 7, 1, 16, 4, 1, 30])
    heavy = [max(1, (case.weights(edge) >= least).sum()) for edge in range(len(EDGES))]
    np.testing.assert_array_equal(count_heavy(case.bonds, most, least), np.minimum(heavy, most))


def doubled_for(case, least):
    widths = count_heavy(case.bonds, np.array(SIZES) ** 2, least)
    offsets = 2 * case.evolution.offsets(widths)
    doubled = Sites(np.full(offsets[-1], np.nan), offsets, widths, widths.copy())
    double_vertices(0, 6, np.arange(6), case.wiring, case.bonds, case.tensors, doubled)
    return doubled


def from_doubled(doubled, vertices, edges, letters):
    """A cluster of doubled tensors, in which the legs that are not among `edges` take index 0."""
    operands = []
    for vertex in vertices:
        own = [leg // 2 for leg in LAYOUT.legs(vertex)]
        tensor = doubled.data[doubled.offsets[vertex] : doubled.offsets[vertex + 1]].reshape(4, *doubled.widths[own])
        parts = (slice(None) if EDGES[edge] in edges else 0 for edge in own)
        operands += [tensor[(letters.get(vertex, 0), *parts)], [edge for edge in own if EDGES[edge] in edges]]
    return np.einsum(*operands, [], optimize="greedy")


def heavy_part(case, edge, least):
    """What lies on an edge, as [bra, ket, bra, ket]: 1/(λ_a·λ_a′), projected on the matrices that are kept."""
    size, weights = SIZES[edge], case.weights(edge)
    crossed = (weights >= least) & ~np.eye(size, dtype=bool)
    apart = (np.diag(weights)[1:] >= least).sum()  # The states after these count as one, along their Schmidt values.
    rest = np.diag(case.bonds.schmidt[edge, :size] * (np.arange(size) >= apart)).ravel()
    singly = crossed | np.diag(np.arange(size) < apart)
    projector = np.diag(singly.ravel()) + np.outer(rest, rest) / (rest @ rest)
    return (projector / np.sqrt(np.outer(weights, weights))).reshape(size, size, size, size)


def from_two_layers(case, vertices, edges, letters, least):
    operands = []
    for vertex in vertices:
        legs, array = LAYOUT.legs(vertex), case.arrays[vertex]
        kets = [14 + leg if EDGES[leg // 2] in edges else leg for leg in legs]
        operands += [array.conj(), [28 + vertex, *legs], on_axis(PAULIS[letters.get(vertex, 0)], array, 0)]
        operands.append([28 + vertex, *kets])
    for edge in map(EDGES.index, edges):
        operands += [heavy_part(case, edge, least), [2 * edge, 14 + 2 * edge, 2 * edge + 1, 15 + 2 * edge]]
    return np.einsum(*operands, [], optimize=("greedy", 10**7))


# Each has the vertices with letters, all its vertices, and its edges.
CLUSTERS = [
    ((1,), {1}, []),
    ((1, 5), {1, 5}, [(1, 5)]),
    ((0, 2), {0, 1, 2}, EDGES[:3]),
    ((0, 1, 2), {0, 1, 2}, EDGES[:2]),
    ((1, 4), {1, 2, 3, 4}, [(1, 2), (1, 3), (2, 4), (3, 4)]),
    ((0, 3, 5), {0, 1, 2, 3, 4, 5}, EDGES),
    ((), {0, 1, 2, 3, 4}, [link for link in EDGES if link != (1, 5)]),
]


def strings_on(case, support):
    """Some strings as lists of letters. The engine never asks for those that the symmetry makes vanish."""
    strings = [list(letters) for letters in itertools.product((1, 2, 3), repeat=len(support)) if letters]
    strings = [letters for letters in strings if not case.symmetric or sum(each > 1 for each in letters) % 2 == 0]
    return strings[:: 1 + len(strings) // 6]


@pytest.mark.parametrize("least", [0.0, 0.08, 0.2])
def test_double_vertices(case, least):
    """The matrices of a leg may come in any order, so the doubled tensors are compared through what they give."""
    doubled = doubled_for(case, least)
    for support, vertices, edges in CLUSTERS:
        for string in [[0] * len(support), *strings_on(case, support)]:
            letters = dict(zip(support, string, strict=True))
            expected = from_two_layers(case, vertices, edges, letters, least)
            assert_equal(from_doubled(doubled, vertices, edges, letters), expected)


@pytest.mark.parametrize("least", [0.0, 0.08, 0.2])
def test_contract_clusters(case, least):
    doubled, builder, expected = doubled_for(case, least), BatchBuilder(LAYOUT), []
    for support, vertices, edges in CLUSTERS:
        strings = [[0] * len(support), *strings_on(case, support)]
        assert builder.add_cluster(support, frozenset(vertices), edges, builder.add_strings(strings)) == len(expected)
        for string in strings:
            expected.append(from_doubled(doubled, vertices, edges, dict(zip(support, string, strict=True))))
    values = np.empty(len(expected))
    contract_clusters(0, len(CLUSTERS), builder.batch(), case.wiring, doubled, values)
    assert_equal(values, expected)


def test_rotate_gates():
    rng = np.random.default_rng(0)
    gates, angles = gaussian(rng, 4, 2, 2), rng.normal(size=3)
    singles, expected = np.array([[2, 0, 1], [0, 3, 2], [1, 1, 3]]), gates.copy()
    for number, vertex, letter in singles:
        expected[vertex] = expm(-1j * angles[number] * PAULIS[letter]) @ gates[vertex]
    rotate_gates(gates, singles, angles)
    assert_equal(gates, expected)


def test_read_qubits(case):
    pairs = list(itertools.product(range(LAYOUT.qubits), range(1, 4)))
    values = np.empty(len(pairs))
    read_qubits(0, len(pairs), case.tensors, np.array([(k, *pair) for k, pair in enumerate(pairs)]), values)
    rows = [array.reshape(2, -1) for array in case.arrays]
    assert_equal(values, [np.vdot(rows[vertex], PAULIS[letter] @ rows[vertex]).real for vertex, letter in pairs])


def test_absorb_edges_and_the_amplitudes_of_the_whole_network(case):
    tensors, sites = (
        plain_tensors(LAYOUT, case.state),
        Sites(case.tensors.data.copy(), case.tensors.offsets, *[case.bonds.sizes] * 2),
    )
    absorb_edges(0, LAYOUT.qubits, case.wiring, case.bonds, sites.offsets, sites.data)
    assert_equal(sites.data, np.concatenate([tensor.ravel() for tensor in tensors]))

    everything, builder = tuple(range(LAYOUT.qubits)), BatchBuilder(LAYOUT)
    bitstrings = case.rng.integers(2, size=(5, LAYOUT.qubits)).tolist()
    builder.add_cluster(everything, frozenset(everything), EDGES, builder.add_strings(bitstrings))
    amplitudes = np.empty(len(bitstrings), dtype=complex)
    contract_clusters(0, 1, builder.batch(), case.wiring, sites, amplitudes)
    for bits, amplitude in zip(bitstrings, amplitudes, strict=True):
        parts = [(tensors[vertex][bit], [leg // 2 for leg in LAYOUT.legs(vertex)]) for vertex, bit in enumerate(bits)]
        assert_equal(amplitude, np.einsum(*itertools.chain(*parts), []))


def test_next_chances(case):
    """Qubit 3 is next. The message from 0 to 1 is renewed first, and then that from 1 to 3."""
    first, second = LAYOUT.half_edge[0, 1], LAYOUT.half_edge[1, 3]
    inputs = np.array([[-1] * 4, [first, -1, -1, -1], [second, -1, -1, -1]])
    tasks = Refresh(np.array([0, 1, 3]), np.array([0, 2, 0]), inputs)
    bits = np.full((6, LAYOUT.qubits), UNDRAWN, dtype=np.uint8)
    bits[:, :2] = list(itertools.product((0, 1), (0, 1, UNDRAWN)))
    tables, chances = np.zeros((6, 2 * len(EDGES), max(SIZES) ** 2), complex), np.empty((6, 2))
    next_chances(0, 6, case.wiring, case.bonds, case.tensors, tasks, bits, tables, chances)
    drawn = {0: np.diag([1, 0]), 1: np.diag([0, 1]), UNDRAWN: np.eye(2)}
    for row, table, found in zip(bits, tables, chances, strict=True):
        message = close_but(0, case.arrays[0], case.dressed(0, drawn[row[0]], {}))
        message = close_but(2, case.arrays[1], case.dressed(1, drawn[row[1]], {0: message}))
        assert_rows(table, {second: message / np.trace(message)})
        weights = (case.arrays[3].conj() * case.dressed(3, np.eye(2), {0: message})).sum(axis=(1, 2))
        assert_equal(found, weights / weights.sum())


def as_edges(cycle):
    return frozenset(map(frozenset, itertools.pairwise([*cycle, cycle[0]])))


@pytest.mark.parametrize("longest", [2, 3, 4, 7, 8])
@pytest.mark.parametrize(
    "graph",
    [
        nx.petersen_graph(),
        nx.gnm_random_graph(25, 34, seed=1),
        nx.random_regular_graph(4, 14, seed=2),
        nx.path_graph(5),
    ],
    ids=["petersen", "mixed", "regular", "path"],
)
def test_cycles_are_those_of_networkx(graph, longest):
    found = cycles_of(Layout(len(graph), [tuple(sorted(edge)) for edge in graph.edges]), longest, 1)
    expected = set(map(as_edges, nx.simple_cycles(graph, length_bound=longest)))
    assert set(map(as_edges, found)) == expected
    assert len(found) == len(expected)
