"""Files that are sound give the right problem, and say what was assumed."""

import gzip
import itertools
import json

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from tnnafqa.problems.builders import hamiltonian, ising, maxcut
from tnnafqa.problems.readers import FORMATS, read_problem

EDGES = [(0, 1, 0.5), (1, 2, -1.25), (2, 10, 3.0)]
CSV = "source,target,weight\n0,1,0.5\n1,2,-1.25\n2,10,3\n"


@pytest.fixture
def read(tmp_path):
    def read(content, *arguments, **options):
        path = tmp_path / "problem.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_problem(path, *arguments, **options)

    return read


def graph_of(edges, nodes=()):
    graph = nx.Graph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from((u, v, {"weight": w[0]} if w else {}) for u, v, *w in edges)
    return graph


@pytest.mark.parametrize(
    "content",
    [
        CSV,
        "0 1 0.5\n1 2 -1.25\n2 10 3",
        "0\t1\t0.5\r\n1\t2\t-1.25\r\n2\t10\t3\r\n",
        "0 1\t0.5\r1 2\t\t-1.25\r2  10\t3\r",
        "0 1 0,5\n1 2 -1,25\n2 10 3\n",
        "0, 1, .5,\n1, 2, −1.25,\n2, 10, +3.0D0,\n",
        "0,1.0,0.5\n1,2.0,-1.25\n2,10.0,3\n",
        "0|1|0.5\n1|2|-1.25\n2|10|3\n",
        "sep=;\nvon;nach;Gewicht\n0;1;0,5\n;;\n1;2;-1,25\n\n2;10;3\n",
        '"from","to","w"\n"0","1","0,5"\n"1","2","-1,25"\n"2","10","3"\n',
        "Couplings of the small chip,,\n,,\n" + CSV,
        "My small graph\ni j J\n0 1 0.5\n1 2 -1.25\n2 10 3\n",
        "# one\n% two\n0 1 0.5  # three\n// four\n1 2 -1.25\n2 10 3\n",
        "Weight (a.u.),Target,Source\n0.5,1,0\n-1.25,2,1\n3,10,2\n",
        ",source,target,weight\n0,0,1,0.5\n1,1,2,-1.25\n2,2,10,3\n",
        "Source,Target,Type,Id,Weight\n0,1,Undirected,7,0.5\n1,2,Undirected,8,-1.25\n2,10,Undirected,9,3\n",
        "J,i,j\n0.5,0,1\n-1.25,1,2\n3,2,10\n",
        "i J j\n0 0.5 1\n1 -1.25 2\n2 3 10\n",
        "# weight source target\n0.5 0 1\n-1.25 1 2\n3 2 10\n",
        "# edge i j\n# source -> target\n0 1 0.5\n1 2 -1.25\n2 10 3\n",
        "index source target weight\n0 0 1 0.5\n1 1 2 -1.25\n2 2 10 3\n",
        ",0,,1,0.5\n,1,,2,-1.25\n,2,,10,3\n",
        "0.000e+00 1.000e+00 5.000e-01\n1.000e+00 2.000e+00 -1.25e+00\n2.000e+00 1.000e+01 3.0e+00\n",
        "0 1 0.5\n1 0 0.5\n1 2 -1.25\n2 1 -1.25\n2 10 3\n10 2 3.0\n",
        "0 1 {'weight': 0.5}\n1 2 {'tag': 'a, #b', 'weight': np.float64(-1.25)}\n2 10 {'weight': 3}\n",
        "[[0, 1, 0.5], [1, 2, -1.25], [2, 10, 3]]",
        json.dumps({"edge list": [{"nodes": [u, v], "weight": w} for u, v, w in EDGES]}),
        *[CSV.encode(encoding) for encoding in ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]],
        ("# Köln – €\n" + CSV).encode("cp1252"),
        gzip.compress(CSV.encode(), mtime=0),
    ],
)
def test_every_spelling_gives_the_same_problem(read, content):
    assert read(content) == maxcut(graph_of(EDGES))


def write_node_link(graph, path):
    path.write_text(json.dumps(nx.node_link_data(graph, edges="links")))


@pytest.mark.parametrize(
    "write", [nx.write_edgelist, nx.write_weighted_edgelist, nx.write_gml, nx.write_graphml, write_node_link]
)
@pytest.mark.parametrize("name", [int, "q{}".format, lambda node: (node % 3, node)])
def test_what_networkx_writes_comes_back(tmp_path, write, name):
    rng = np.random.default_rng(1)
    edges = nx.random_regular_graph(3, 14, seed=1).edges
    graph = graph_of((name(u), name(v), rng.normal() * 10.0 ** rng.integers(-6, 3)) for u, v in edges)
    write(graph, tmp_path / "graph")
    assert read_problem(tmp_path / "graph") == maxcut(graph)
    assert read_problem(tmp_path / "graph", "ising") == ising(graph)


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml, write_node_link])
def test_documents_keep_fields_lone_nodes_and_parallel_edges(tmp_path, write):
    graph = nx.MultiGraph(graph_of(EDGES, [7]))
    graph.add_edge(1, 0, weight=2.0)
    graph.nodes[2]["field"] = -0.75
    write(graph, tmp_path / "graph")
    problem = read_problem(tmp_path / "graph")
    assert problem == ising(graph)
    assert problem.hamiltonian["Z0 Z1"] == 2.5
    assert "1 parallel edge added up" in problem.source


@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
@pytest.mark.parametrize("store", [np.array, scipy.sparse.coo_array])
def test_what_scipy_writes_comes_back(tmp_path, store, symmetry):
    graph = graph_of([(1, 2, 0.5), (2, 4, -1.25), (1, 4, 3.0)], range(1, 6))
    scipy.io.mmwrite(tmp_path / "graph.mtx", store(nx.to_numpy_array(graph)), symmetry=symmetry)
    assert read_problem(tmp_path / "graph.mtx") == maxcut(graph)


@pytest.mark.parametrize(
    ("content", "first", "said"),
    [
        ("5 2 \n1 2 1\n2 3 1\n", 1, "rudy, 5 nodes, 2 edges, maxcut; 1-based (assumed)"),
        ("A title\n5 2\n0 1 1\n1 2 1\n", 0, "0-based"),
        ("5 2\n0 1\n1 2\n", 0, "rudy"),
        ("5 2\n1 2 1\n2 1 1\n2 3 1\n3 2 1\n", 1, "2 edges listed both ways"),
        ("5\n0 1\n1 2\n", 0, "node count and edges, 5 nodes"),
        ("c text\np edge 5 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", 1, "DIMACS, 5 nodes, 2 edges"),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n5 5 3\n2 1\n3 2\n4 4\n", 1, "1 loop ignored"),
    ],
)
def test_declared_nodes_are_kept(read, content, first, said):
    problem = read(content)
    assert problem == maxcut(graph_of([(first, first + 1), (first + 1, first + 2)], range(first, first + 5)))
    assert said in problem.source
    assert problem.name == "problem.dat"


def test_an_option_settles_what_is_ambiguous(read):
    assert read("3 2\n2 1\n1 0\n", format="edgelist") == maxcut(nx.path_graph(4))
    assert read("3 2\n2 1\n1 0\n", format="rudy") == maxcut(nx.path_graph(3))
    assert read("0;1;1,250\n", "ising", decimal=",").hamiltonian == {"Z0 Z1": 1.25}
    assert read("0;1;1,250\n", "ising", decimal=".").hamiltonian == {"Z0 Z1": 1250}
    assert read("0;1;1,250\n1;2;0,5\n", "ising").hamiltonian == {"Z0 Z1": 1.25, "Z1 Z2": 0.5}
    assert read("2 2\n1 1 3\n1 2 4\n", "ising").hamiltonian == {"Z0": 3, "Z0 Z1": 4}
    assert read("2 2\n1 1 3\n1 2 4\n", "maxcut").hamiltonian == {"I": -2, "Z0 Z1": 2}
    assert read("X1 X2 0.5\n", "pauli").hamiltonian == {"X1 X2": 0.5}
    assert read("X1 X2 0.5\n", "maxcut").nodes == ("X1", "X2")


@pytest.mark.parametrize(
    ("content", "nodes"),
    [
        ("10 9\n9 100\n", (9, 10, 100)),
        ("a b\nb c\n", ("a", "b", "c")),
        ("u v\nv w\n", ("u", "v", "w")),
        ("source,target\n=A1,$x$\n$x$,007\n", ("$x$", "007", "=A1")),
        ('New York,"Oslo, Norway",2\nGate #1,New York,1\n', ("Gate #1", "New York", "Oslo, Norway")),
        ("Köln;Zürich;2\n".encode("cp1252"), ("Köln", "Zürich")),
        ("3 1\n1 2\n2 3\n", (1, 2, 3)),
    ],
)
def test_names(read, content, nodes):
    assert read(content).nodes == nodes


def test_lines_from_a_node_to_itself_are_fields(read):
    problem = read("#\n1 1 0.25\n1 2 -1\n3 3 2")
    assert (problem.kind, problem.hamiltonian) == ("ising", {"Z0": 0.25, "Z0 Z1": -1, "Z2": 2})
    assert "2 fields" in problem.source
    assert "qubo" in problem.source


def test_gml_exponents_and_other_names_for_the_weight(read):
    problem = read("graph [ node [ id 4 ] node [ id 2 ] edge [ source 4 target 2 value 1e-3 ] ]", "ising")
    assert (problem.nodes, problem.hamiltonian) == ((2, 4), {"Z0 Z1": 1e-3})
    assert "'value' is the weight" in problem.source


def test_graphml_default_weight(read):
    problem = read(
        '<graphml><key id="k" for="edge" attr.name="weight"><default>2.5</default></key><graph>'
        '<edge source="a" target="b"/><edge source="b" target="c"><data key="k">-1</data></edge>'
        "</graph></graphml>",
        "ising",
    )
    assert problem.hamiltonian == {"Z0 Z1": 2.5, "Z1 Z2": -1}


@pytest.mark.parametrize(("vartype", "format", "values"), [("SPIN", "spin", (1, -1)), ("BINARY", "qubo", (0, 1))])
def test_dimod_energies(read, vartype, format, values):
    biases = np.random.default_rng(2).normal(size=(4, 4)).round(6)
    body = "# offset=1.5\n" + "".join(f"{i} {j} {bias:f}\n" for (i, j), bias in np.ndenumerate(biases))
    problem = read(f"# vartype={vartype}\n{body}")
    assert problem == read(body, format=format)
    for bits in itertools.product((0, 1), repeat=4):
        v = np.array([values[bit] for bit in bits])
        expected = 1.5 + v @ (biases - np.diag(biases.diagonal())) @ v + biases.diagonal() @ v
        assert problem.energy_of("".join(map(str, bits))) == pytest.approx(expected)


@pytest.mark.parametrize(
    "content",
    [
        "IZZ, 0.5\nYIX, -2\nIII, 1\n",
        "My model\npauli;coefficient\nIZZ;0,5\nYIX;-2\nIII;1\n",
        "0.5 * IZZ\n- 2 * YIX\n+ 1 * III\n",
        "('IZZ', (0.5+0j)),\n('YIX', (-2-0j)),\n('III', 1)\n",
        "  (1.0) [I0]\n+ (0.5) [Z0 Z1]\n+ (-2) [X0 Y2]\n",
        "(\n    1 * I()\n  + 0.5 * (Z(0) @ Z(1))\n  + (-2 * X(0)) @ Y(2)\n)\n",
        'My model\n"","pauli","coeff"\n"0","IZZ","0.5"\n"1","YIX","-2"\n"2","III","1"\n',
        "Z0 Z1 0.5\nX0 Y2 -2\nI 1\n",
        "(1+0j) [] +\n0.5 [Z0 Z1] +\n-2.0 [X0 Y2]\n",
        '{"IZZ": 0.5, "YIX": -2, "III": 1}',
        '[["IZZ", 0.25], ["YIX", -2], ["III", 1], ["IZZ", 0.25]]',
    ],
)
def test_pauli_lists(read, content):
    assert read(content) == hamiltonian({"Z0 Z1": 0.5, "X0 Y2": -2, "I": 1})


def test_qiskits_sparse_list(read):
    problem = read('[["ZX", [2, 0], 0.5], ["Y", [1], -1], ["", [], 2]]')
    assert problem.hamiltonian == {"X0 Z2": 0.5, "Y1": -1, "I": 2}


@pytest.mark.parametrize(
    "top", ["% vartype=BINARY\n% offset=1.5", "vartype=BINARY\noffset=1.5", "# vartype = BINARY, offset = 1.5"]
)
def test_the_vartype_and_offset_in_any_comment_or_title(read, top):
    problem = read(top + "\n0 0 -1\n0 1 3\n")
    assert [problem.energy_of(bits) for bits in ("00", "10", "11")] == [1.5, 0.5, 3.5]


def test_scipys_unsigned_integers(read):
    problem = read("%%MatrixMarket matrix coordinate unsigned-integer symmetric\n2 2 1\n2 1 3\n")
    assert problem == maxcut(graph_of([(1, 2, 3)]))


def test_the_source_names_likely_slips(read):
    assert "'Rome' and 'ROME', are different nodes" in read("Rome Oslo 1\nOslo ROME 2\n").source
    assert "offset ignored" in read("# offset=2\n0 1 0.5\n").source


def test_qubit_order(read):
    assumed, left = read("IIZZ, 1\n"), read("IIZZ, 1\n", "ising", qubit_order="left")
    assert assumed == read("IIZZ, 1\n", qubit_order="right") == hamiltonian({"ZZII": 1})
    assert "assumed qubit 0 rightmost" in assumed.source
    assert (left.kind, left.hamiltonian) == ("ising", {"Z2 Z3": 1})
    assert left.source.endswith("qubit 0 leftmost")


def test_format_names_are_a_contract():
    names = {"rudy", "edgelist", "dimacs", "mtx", "gml", "graphml", "json", "spin", "qubo", "pauli"}
    assert names <= set(FORMATS)
