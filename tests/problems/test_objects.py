"""Problems from matrices, lists, dicts and other libraries' objects have the energies that those define."""

import itertools
import json

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import rustworkx as rx
import savers
import scipy.sparse
import scipy.stats
from support import matrix, random_graph

import tnnafqa as tq

pytestmark = pytest.mark.filterwarnings("error::tnnafqa.SimulationWarning")


def energies(problem):
    return [problem.energy_of("".join(map(str, bits))) for bits in savers.all_bits(problem.qubits)]


@pytest.mark.parametrize("seed", range(10))
def test_dimod_models(seed):
    model = savers.random_model(np.random.default_rng(seed))
    model.offset = 1.25
    model.add_variable(type(model.variables[0])(99))
    graph = dimod.to_networkx_graph(model)
    forms = [model, dimod.QM.from_bqm(model), dimod.CQM.from_bqm(model), graph]
    for problem in [*map(tq.as_problem, forms), tq.ising(graph)]:
        assert (problem.kind, problem.nodes) == ("ising", tuple(sorted(model.variables)))
        np.testing.assert_allclose(energies(problem), savers.model_energies(model), rtol=0, atol=1e-12)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_dimod_polynomials(vartype):
    model = dimod.BinaryPolynomial({"abc": 2, "bd": -1, "a": 0.5, "": 3}, vartype)
    problem = tq.as_problem(model)
    assert problem.kind == "pauli"
    np.testing.assert_allclose(energies(problem), savers.model_energies(model))


def test_dimod_models_that_are_no_qubos():
    x, y = dimod.Binaries("xy")
    constrained = dimod.CQM.from_bqm(x - y)
    constrained.add_constraint(x + y <= 1)
    for model, cause in [
        (constrained, "has constraints"),
        (x + dimod.Integer("n", upper_bound=5), "'n' is integer"),
        (x + dimod.Spin("s"), "mixes spins"),
        (dimod.ExactSolver().sample(x - y), "SampleSet is no model"),
    ]:
        with pytest.raises(tq.InputError, match=cause):
            tq.as_problem(model)


@pytest.mark.parametrize("seed", range(5))
def test_sums_of_pauli_strings(seed):
    from qiskit.quantum_info import SparseObservable

    terms = savers.random_terms(np.random.default_rng(seed))
    operator = savers.qiskit_operator(terms)
    for given in (operator, SparseObservable(operator), savers.openfermion_operator(terms), tq.PauliSum(terms)):
        assert tq.as_problem(given) == tq.hamiltonian(terms)


def test_further_operators():
    import openfermion
    from qiskit.quantum_info import Pauli, SparseObservable

    assert tq.as_problem(Pauli("-IZX")) == tq.hamiltonian({"XZI": -1})
    assert tq.as_problem(SparseObservable("I1")) == tq.hamiltonian({"II": 0.5, "ZI": -0.5})
    assert tq.as_problem(openfermion.IsingOperator("Z0 Z2", 2)) == tq.hamiltonian({"ZIZ": 2})
    for operator, cause in [
        (openfermion.FermionOperator("0^ 1"), "jordan_wigner"),
        (openfermion.MajoranaOperator((0, 1)), "jordan_wigner"),
        (openfermion.QubitOperator("X0", 1j), "not Hermitian"),
        (np.eye(2), "maxcut, ising or qubo"),
    ]:
        with pytest.raises(tq.InputError, match=cause):
            tq.as_problem(operator)


def test_pennylane(tmp_path):
    """PennyLane pins a version of autoray that quimb excludes, so it is tested only where a user has forced both in."""
    qml = pytest.importorskip("pennylane")
    cost, _ = qml.qaoa.maxcut(nx.petersen_graph())
    nested = 0.5 * (qml.X(0) @ qml.Y(2)) - 2 * (3 * qml.Z(1)) + qml.I(0)
    for operator in (cost, nested, qml.Hamiltonian([0.5, -1e-7], [qml.Z(0), qml.X(1) @ qml.X(2)])):
        problem = tq.as_problem(operator)
        expected = qml.matrix(operator, wire_order=range(problem.qubits))
        np.testing.assert_allclose(matrix(problem.hamiltonian, problem.qubits), expected, atol=1e-14)
        for text in (str(operator), repr(operator), str(operator.pauli_rep)):
            (tmp_path / "sum").write_text(text)
            assert tq.read_problem(tmp_path / "sum") == problem
    assert tq.as_problem(qml.Z("b") @ qml.X("a")).hamiltonian == {"X0 Z1": 1}


def test_an_operator_with_pennylanes_attributes():
    class Word(dict):
        __hash__ = object.__hash__

    class Operator:
        def __init__(self, first, second):
            self.wires = [first, second]
            self.pauli_rep = {Word({first: "Z", second: "X"}): np.array(0.5), Word(): 2}

    assert tq.as_problem(Operator(3, 1)) == tq.hamiltonian({"X1 Z3": 0.5, "I": 2})
    named = tq.as_problem(Operator("b", "a"))
    assert (named.nodes, named.hamiltonian) == (("a", "b"), {"X0 Z1": 0.5, "I": 2})


def test_rustworkx_graphs():
    graph = nx.relabel_nodes(random_graph(1), "abcdef".__getitem__)
    assert tq.as_problem(rx.networkx_converter(graph, keep_attributes=True)) == tq.ising(graph)
    bare = rx.PyGraph()
    bare.add_nodes_from([None] * 4)
    bare.add_edges_from([(0, 1, None), (1, 3, 2.5), (3, 1, 1)])
    bare.remove_node(2)
    assert tq.as_problem(bare) == tq.maxcut(bare) == tq.maxcut([(0, 1, 1), (1, 3, 3.5)])
    with pytest.raises(tq.InputError, match="directed"):
        tq.as_problem(bare.to_directed())
    bare[0] = 0.5
    with pytest.warns(tq.SimulationWarning, match="numbers on the nodes"):
        tq.as_problem(bare)


@pytest.mark.parametrize("size", [1, 2, 3, 5])
def test_qubo_counts_every_entry_as_given(size):
    table = np.random.default_rng(size).normal(size=(size, size))
    bits = savers.all_bits(size)
    expected = np.einsum("bi,ij,bj->b", bits, table, bits) + 2
    names = list("abcde"[:size])
    shuffled = pd.DataFrame(table, names, names)[names[::-1]]
    for form in (table, table.tolist(), dict(np.ndenumerate(table)), scipy.sparse.dok_array(table), shuffled):
        np.testing.assert_allclose(energies(tq.qubo(form, offset=2)), expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("size", [2, 3, 4, 6])
@pytest.mark.parametrize("build", [tq.maxcut, tq.ising])
def test_every_form_of_a_graph(size, build):
    graph = nx.complete_graph(size)
    rng = np.random.default_rng(size)
    nx.set_edge_attributes(graph, {edge: int(rng.integers(2, 9)) for edge in graph.edges}, "weight")
    edges, table = list(graph.edges(data="weight")), nx.to_numpy_array(graph)
    for form in [
        *(edges, iter(edges), np.array(edges, dtype=float), json.loads(json.dumps(edges)), graph.edges(data=True)),
        *(nx.get_edge_attributes(graph, "weight"), nx.to_dict_of_dicts(graph), nx.to_pandas_edgelist(graph)),
        *(table, table.tolist(), np.triu(table), np.tril(table), nx.to_scipy_sparse_array(graph)),
        *(nx.to_pandas_adjacency(graph), graph.edges),
    ]:
        assert build(form) == build(graph)


def test_fields():
    expected = {"Z0 Z1": 2, "Z1 Z2": -1, "Z0": 0.5}
    couplings = {(0, 1): 2, (2, 1): -1}
    for arguments in [
        (couplings | {(0, 0): 0.5},),
        (couplings, {0: 0.5}),
        (couplings, [0.5, 0, 0]),
        ([[0.5, 2, 0], [2, 0, -1], [0, -1, 0]],),
    ]:
        assert tq.ising(*arguments).hamiltonian == expected
    assert tq.ising([("a", "b")], {"c": 1}).nodes == ("a", "b", "c")


@pytest.mark.parametrize(
    ("coupling", "field"),
    [("J", "h"), ("bias", "bias"), ("Weight", "Field"), ("edge weight", "h_i"), ("quadratic", "linear")],
)
def test_other_names_for_weights_and_fields_are_read(coupling, field):
    graph = nx.Graph([(0, 1, {coupling: -2, "colour": "red", "length": 7})])
    assert tq.maxcut(graph).hamiltonian == {"I": 1, "Z0 Z1": -1}
    graph.nodes[1][field] = 0.5
    assert tq.ising(graph).hamiltonian == {"Z0 Z1": -2, "Z1": 0.5}


@pytest.mark.parametrize(
    ("build", "edge", "node", "ignored"),
    [
        (tq.ising, {"weight": 1, "J": 3}, {}, "'J'"),
        (tq.ising, {"cost": 3}, {}, "'cost'"),
        (tq.ising, {}, {"weight": 3}, "'weight'"),
        (tq.ising, {"coupling_strength": 3}, {}, "'coupling_strength'"),
        (tq.ising, {"i": 4, "j": 5}, {"hx": 3}, "'hx'"),
        (tq.maxcut, {}, {"field": 3}, "'field'"),
        (tq.independent_set, {}, {"weight": 3}, "'weight'"),
    ],
)
def test_what_looks_like_a_weight_and_is_not_read_raises_a_warning(build, edge, node, ignored):
    graph = nx.Graph([(0, 1, edge)])
    graph.nodes[0].update(node)
    with pytest.warns(tq.SimulationWarning, match=f"^ambiguous: .*{ignored} is ignored"):
        assert build(graph) == build(nx.path_graph(2))


def test_fields_of_zero_still_make_a_graph_ising():
    graph = nx.Graph([(0, 1, {"J": 2})])
    nx.set_node_attributes(graph, 0.0, "h")
    assert tq.as_problem(graph) == tq.ising([(0, 1, 2)])


def test_a_copy_of_a_dimod_graph_has_lost_its_offset():
    graph = dimod.to_networkx_graph(dimod.BQM({0: 1}, {(0, 1): 3}, 1.5, "BINARY"))
    with pytest.warns(tq.SimulationWarning, match="lost the offset"):
        tq.as_problem(graph.copy())


def test_entries_with_two_readings_raise_a_warning():
    with pytest.warns(tq.SimulationWarning, match="both ways"):
        assert tq.ising({(0, 1): 2, (1, 0): 2}).hamiltonian == {"Z0 Z1": 2}
    with pytest.warns(tq.SimulationWarning, match=r"\(i, i\) are ignored"):
        assert tq.maxcut({(0, 1): 1, (1, 1): 2}) == tq.maxcut([(0, 1), (1, 0)])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: tq.ising(np.arange(16).reshape(4, 4)), "mirror image"),
        (lambda: tq.ising([[1, 2, 0], [2, 1, 0], [0, 0, 3]]), "3 edges or a matrix"),
        (lambda: tq.ising({(0, 1): 1, (1, 0): 2}), "given twice"),
        (lambda: tq.ising({0: 0.5}, {(0, 1): 1}), r"ising\(couplings, fields\)"),
        (lambda: tq.ising([(0, 1)], [1]), "each of the 2 nodes"),
        (lambda: tq.ising(nx.Graph([(0, 1, {"J": 1, "bias": 2})])), "could each be the weight"),
        (lambda: tq.maxcut([(0.5, 0, 1)]), "with the weight last"),
        (lambda: tq.maxcut("graph.txt"), "read_problem"),
        (lambda: tq.ising({(0, 1): 1}, {"0": 1}), "not among the nodes"),
        (lambda: tq.ising({(1, 2): 1}, pd.Series([1, 2])), "not among the nodes"),
        (lambda: tq.ising([[0, 2], [2, 0]], {2: 1}), "not among the nodes"),
        (lambda: tq.ising({(0, 1): 1}, np.array(1.0)), "each of the 2 nodes"),
        (lambda: tq.ising(np.array([[0, 2, 3], [1, 0, 4], [5, 6, 0]])), "mirror image"),
        (lambda: tq.ising(pd.DataFrame([(0, 1), (1, 2)], columns=["i", "j"])), "source, target and weight"),
        (lambda: tq.maxcut({"source": [0, 1], "target": [1, 2]}), "columns of a table"),
        (lambda: tq.qubo([(0, 0, -1), (0, 1, 2), (1, 1, -3)]), "may be terms"),
        (lambda: tq.maxcut([]), "empty"),
        (lambda: tq.qubo([[1, 2], [3]]), "different lengths"),
        (lambda: tq.qubo(np.ones((2, 3))), "square"),
        (lambda: tq.qubo([[1, np.nan], [0, 1]]), "nan"),
        (lambda: tq.qubo([[1j]]), "real numbers"),
        (lambda: tq.qubo({0: 1}), "no pair"),
        (lambda: tq.qubo(({(0, 1): 1}, 0.0)), "unpack"),
        (lambda: tq.independent_set([(0, 1)], penalty=0.5), "pays to break"),
        (lambda: tq.sherrington_kirkpatrick(1), "at least 2"),
        (lambda: tq.generate("regular:6,1,connected"), "no 1-regular graph"),
        (lambda: tq.generate("path:3").replace(reference_energy=2), "give reference_energy as -2"),
    ],
)
def test_refusals(call, cause):
    with pytest.raises(tq.InputError, match=cause):
        call()


def test_sherrington_kirkpatrick():
    problem = tq.sherrington_kirkpatrick(200, seed=3)
    couplings = np.array(list(problem.hamiltonian.values())) * 200**0.5
    assert len(couplings) == len(problem.edges) == 200 * 199 // 2
    assert scipy.stats.kstest(couplings, "norm").pvalue > 0.01
    assert tq.generate("sk:9", seed=3) == tq.sherrington_kirkpatrick(9, 3) != tq.sherrington_kirkpatrick(9)


@pytest.mark.parametrize("description", ["regular:8,3", "regular:30,2"])
def test_connected_regular_graphs(description):
    size, degree = map(int, description[8:].split(","))
    redrawn = 0
    for seed in range(400):
        plain, connected = (tq.generate(description + ending, seed=seed) for ending in ("", ",connected"))
        graph = nx.Graph(connected.edges)
        assert nx.is_connected(graph)
        assert dict(graph.degree) == dict.fromkeys(range(size), degree)
        assert plain == tq.maxcut(nx.random_regular_graph(degree, size, seed=seed))
        assert (plain == connected) == nx.is_connected(nx.Graph(plain.edges))
        redrawn += plain != connected
    assert redrawn


@pytest.mark.parametrize("seed", range(5))
def test_pauli_sums_multiply_as_their_matrices_do(seed):
    rng = np.random.default_rng(seed)
    labels = ["".join(letters) for letters in itertools.product("IXYZ", repeat=3)]
    a, b = (tq.PauliSum({str(label): rng.normal() for label in rng.choice(labels, 9)}) for _ in range(2))
    first, second, one = matrix(a, 3), matrix(b, 3), np.eye(8)
    for found, expected in [
        (a * a, first @ first),
        ((2 - a) ** 3, np.linalg.matrix_power(2 * one - first, 3)),
        (np.float64(1.5) + a - 2, first - 0.5 * one),
        ((a + b) ** 2 - a**2 - b**2 + a**0, first @ second + second @ first + one),
    ]:
        np.testing.assert_allclose(matrix(found, 3), expected, atol=1e-12)
    with pytest.raises(tq.InputError, match="not Hermitian"):
        a * b
