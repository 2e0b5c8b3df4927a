"""Files that are broken, ambiguous or too large get an error that says where and why."""

import gzip
import json
import random
import re

import networkx as nx
import pytest
from mangling import mangled

from tnnafqa.problems.readers import FORMATS, read_problem
from tnnafqa.problems.readers.limits import MOST_BYTES, MOST_LINES
from tnnafqa.support.errors import InputError, LimitError

MATRIX = "%%MatrixMarket matrix coordinate real general\n"
GRAPH = nx.Graph([(0, 1, {"weight": 0.5}), (1, 2, {"weight": -2.0}), (2, 3, {"weight": 3.0})])
COUNTED = [
    "4 3\n1 2 0.5\n2 3 -2\n3 4 3\n",
    "c text\np edge 4 3\ne 1 2\ne 2 3\ne 3 4\n",
    MATRIX + "4 4 3\n1 2 0.5\n2 3 -2\n3 4 3\n",
]
SAMPLES = [
    *COUNTED,
    "4\n0 1\n1 2\n2 3\n",
    'Title\nsource;target;weight\na;"b c";0,5\n"b c";d;-2\n',
    "%%MatrixMarket matrix array real symmetric\n2 2\n0\n1.5\n0\n",
    "# vartype=BINARY\n# offset=2\n0 0 -1.0\n0 1 2.0\n1 2 -4.5\n",
    "IZZ, 0.5\nXIY, (-2+0j)\n",
    "0.5 [Z0 Z1] +\n-2 [X2]\n",
    '{"edge list": [{"nodes": [0, 1], "weight": 0.5}, {"nodes": [1, 2], "weight": 2}]}',
    '[["IZZ", 0.5], ["XIY", -2]]',
    json.dumps(nx.node_link_data(GRAPH, edges="edges")),
    *["\n".join(lines(GRAPH)) for lines in (nx.generate_edgelist, nx.generate_gml, nx.generate_graphml)],
]


def written(tmp_path, content):
    path = tmp_path / "problem"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("3 3\n1 2 1\n2 3 1\n", {}, "line 1 declares 3 edges, but the file lists 2"),
        ("3 2\n1 2 1\n2 4 1\n", {}, "line 3: '4' is not one of the 3 nodes"),
        ("3 2\n0 2 1\n2 3 1\n", {}, "line 3: node 3 and node 0"),
        ("800 1600\n", {}, "may be an edge, or declare 800 nodes"),
        ("4 5\n1 2\n2 3\n3 4\n1 4\n", {}, "(4 follow)"),
        ("3 2\n2 1\n1 0\n", {}, "format='rudy'"),
        (
            "0 1 1\n\n1 0 2\n",
            {},
            "line 3: 1 to 0 has the weight 2.0, but is already listed with 1.0 on line 1",
        ),
        ("0 1 0.5\n0 1 0.5\n", {}, "list it once, with its total weight"),
        ("0 1 1\n1 2 nan\n", {}, "line 2: the weight 'nan'"),
        ("0 1 1e999\n", {}, "line 1: the weight '1e999'"),
        ("0 1 abc\n1 2 1\n", {}, "line 1: the weight 'abc'"),
        ("O 1 2\n1 2 1\n2 3 1\n", {}, "line 1: the node 'O'"),
        ("#N/A,1\n1,2\n2,3\n", {}, "line 1: the node '#N/A'"),
        ("0 1 2\n1 2\n", {}, "line 2: '1 2' has 2 values"),
        ("0,1,0,5\n", {}, "line 1: '0 1 0 5' has 4 values"),
        ("0 1\n1 2\nTotal 2\n", {}, "line 3: the node 'Total'"),
        ("0.5 0 1\n1.5 1 2\n", {}, "line 1: the node '0.5'"),
        ("0-1 2\n1-2 3\n", {}, "line 1: the node '0-1'"),
        ("1 07\n7 2\n", {}, "spell each node one way"),
        ("0;1;1,234\n", {}, "decimal=','"),
        ("0;1;1.234\n", {}, "decimal='.'"),
        ("0;1;0,5\n1;2;0.5\n", {}, "line 2: '0.5' has another decimal mark"),
        ("source,target,year\n0,1,1999\n", {}, "line 1: can't tell the nodes and the weight"),
        ("Person,Friend\na,b\nb,c\n", {}, "may be a header or an edge"),
        ("source,target\n", {}, "no edges follow it"),
        ("3 3 2\n2 1 0.5\n3 2 4\n", {}, "the size of a matrix"),
        ("2 2\n1 1 3\n1 2 4\n", {}, "line 2: 1 to itself may be a field or a loop"),
        ("0 1 1.0\n1 1 1.0\n", {}, "may be a field or a loop"),
        ("0 1 2\n1 1 0.5\n", {"kind": "maxcut"}, "line 2: node 1 has the field 0.5"),
        ("0 1\n1 1\n", {"kind": "ising"}, "line 2: node 1 has an edge to itself"),
        ("0 1 {'weight': print(1)}\n", {}, "the weight 'print(1)'"),
        ("0 1 0\n", {}, "the problem is empty"),
        ("0 1\n", {"kind": "pauli"}, "this is a graph"),
        ("0 1\n", {"qubit_order": "left"}, "has no effect"),
        ("Z0 Z1, 1\n", {"qubit_order": "left"}, "has no effect"),
        ("[[0, 1]]", {"decimal": ","}, "has no effect"),
        ("0 1\n", {"format": "rudi"}, "did you mean 'rudy'"),
        ("# vartype=BINARY\n0 1 1\n", {"format": "spin"}, "vartype makes it 'qubo'"),
        ("# vartype=BINARY\n0 1 1\n", {"format": "edgelist"}, "states a vartype"),
        ("# vartype=INTEGER\n0 1 1\n", {}, "'INTEGER'"),
        ("p cnf 2 1\n1 -2 0\n", {}, "does not declare a DIMACS graph"),
        ("p edge 2 1\nn 1 5\ne 1 2\n", {}, "line 2: 'n 1 5' is not an edge"),
        (MATRIX + "2 3 1\n1 2 1\n", {}, "line 2: '2 3 1' is not the size of a square matrix"),
        (MATRIX + "2 2 2\n1 2 1\n2 1 3\n", {}, "line 4: 2 to 1"),
        (MATRIX.replace("general", "skew-symmetric") + "2 2 1\n2 1 1\n", {}, "skew-symmetric"),
        ("ZZ, 1\nZZI, 1\n", {}, "line 2: 'ZZI' has 3 letters"),
        ("ZQ, 1\nZZ, 1\nZI, 1\n", {}, "line 1: 'ZQ, 1' is not a Pauli string"),
        ("ZZ, (1+2j)\n", {}, "not Hermitian"),
        ("Z0 Z0, 1\n", {}, "line 1: the label 'Z0 Z0' names a qubit twice"),
        ("XX, 1\n", {"kind": "ising"}, "no Ising term"),
        ("X1 X2 0.5\n", {}, "may be a Pauli string or two nodes"),
        ("pauli,value,note\nZZ,1,ok\nXI,2,ok\n", {}, "line 2"),
        ('{"edges": [[0, 1, NaN]]}', {}, "edge entry 1: the weight 'NaN'"),
        ('{"edges": [[0, 1]], "edges": []}', {}, "the key 'edges' twice"),
        ('{"nodes": [0, 1], "edges": [[0, 2]]}', {}, "'2' is not among the file's nodes"),
        ('{"edge list": [{"nodes": [0, 1, 2]}]}', {}, "does not join two nodes"),
        ('{\n"edges": [[0, 1],]}', {}, "line 2, column"),
        pytest.param("[" * 100_000, {}, "nested", id="deep JSON"),
        pytest.param("graph [ " + "a [ " * 5000, {}, "nested", id="deep GML"),
        ("graph [\nnode [ id 0 ] @ ]", {}, "line 2"),
        ('<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', {}, "the entity 'a'"),
        ("<graphml><graph/><graph/></graphml>", {}, "2 graphs"),
        ("<graphml>\n<graph>", {}, "line 2: this is not valid XML"),
        (b"PK\x03\x04\x14\x00", {}, "not text"),
        (gzip.compress(b"0 1\n1 2\n", mtime=0)[:-6], {}, "damaged"),
        ("   source  target\n0  0  1\n1  0  2\n2  1  2\n", {}, "line 1: 'source target' names one column too few"),
        ('"from" "to"\n"1" 1 2\n"2" 2 3\n', {}, "row numbers"),
        ("i,j,J,h\n0,1,1,0.5\n", {}, "the column 'h' may hold fields"),
        *[(MATRIX + "3 3 1\n1 2 0.5\n", {"format": name}, "size line") for name in ("spin", "edgelist")],
        ("[0, 1\n[1, 2\n", {}, "line 1: the node '[0' has an unmatched bracket"),
        ("caf\u00e9 b 1\nb cafe\u0301 2\n", {}, "spell each node one way"),
        ("0 1 2 3\n4 0 5 6\n7 8 0 9\n1 2 3 0\n", {}, "neither symmetric nor triangular"),
        ("0 1 2 3\n4 0 5 6\n7 8 0 9\n1 2 3 0\n", {"kind": "ising"}, "1.0 at (0, 1) but 4.0 at its mirror image"),
        ("0 1 0 1 0\n1 0 1 0 1\n", {}, "a table of 2 by 5 numbers"),
        ("5 1\n1 2\n7 3\n", {"format": "matrix"}, "no square matrix"),
        (",a,b,c,d\na,0,1,0,0\nb,1,0,,0\nc,0,0,0,1\nd,0,0,1,0\n", {}, "line 3: this seems to be a labelled matrix"),
        ("IZZ,1\nZZI,(2.0)\n", {}, "line 2: 'ZZI,(2.0)' is not a Pauli string and a number"),
        ("qubit,pauli,coeff\n0,Z,0.5\n1,Z,0.25\n2,X,1\n", {}, "the qubit and the letter apart"),
        ("site,pauli,coeff\n0,ZZ,0.5\n1,XX,0.25\n", {}, "line 2"),
        ("0,1,1,ZZ\n1,2,2,XX\n", {}, "line 1"),
        ("0 1 2 3\n1 2\n", {}, "format='adjlist'"),
        ("0 1 0.5\n", {"format": "adjlist"}, "has a weight"),
        ("3 2\n1 2 1\n2 2 1\n", {"kind": "qubo"}, "format='biqmac-qubo'"),
        ("1 2 1\n2 2 1\n", {"format": "biqmac-qubo"}, "not the numbers of variables"),
        ("3 3\n1 2 1\n2 2 1\n", {"format": "mqlib-qubo"}, "declares 3 edges, but the file lists 2"),
        ("p qubo 0 3 1 2\n0 0 1\n0 1 2\n", {}, "declares 1 diagonal term and 2 couplers"),
        ("# vartype=SPIN\n0 1 1\n", {"kind": "qubo"}, "its variables are spins"),
        ("0 1\n", {"select": 0}, "has no effect"),
        ("Bw\nBg\n", {"select": 2}, "there is no graph 2"),
        (">>graph6<<Cll\n", {}, "not a whole graph"),
        ("[(0, 1), (1, __import__('os').getpid())]", {}, "Python code, which is never run"),
        ("[(0, 1), ..., (8, 9)]", {}, "values that print left out"),
        ("{(0, 1): 1, (0, 1): 2}", {}, "twice"),
        ('{"h": [1, 0], "J": [[0, 1], [1, 0]]}', {}, "ising(J, h)"),
        ('{"paulis": [["ZZ", 1]], "weights": [2]}', {}, "would be lost"),
        ("0.5 * (Z(0) + Z(1))", {}, "pennylane.simplify"),
        ("0.5 * Z('a')", {}, "is no qubit's number"),
        ("0.5 * Z(0) + 2 *", {}, "term 2 is not a product"),
        ("1.0 [0^ 1] +\n1.0 [1^ 0]", {}, "fermions"),
        ("*Vertices 2\n*Edges\n1 2\n", {}, "Pajek"),
        (b"\x80\x04K\x01.", {}, "a pickle"),
        ('[["ZZ", [0], 1]]', {}, "term 1: 'ZZ' does not fit"),
        ('{"edges": [[0, 1]], "weights": [2]}', {}, "'weights' may hold weights or fields"),
        ('{"edges": [[0, 1, 2]], "vartype": "BINARY"}', {}, "QUBO"),
        ("", {}, "the file is empty"),
        ("# nothing\n", {}, "only comments"),
    ],
)
def test_message(tmp_path, content, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_problem(written(tmp_path, content), **options)


def test_paths(tmp_path):
    for path, message in [
        (tmp_path / "absent", "absent: no such file"),
        (tmp_path, "folder"),
        (3, "path must"),
    ]:
        with pytest.raises(InputError, match=message):
            read_problem(path)


@pytest.mark.parametrize(
    "content",
    [
        "1000000000000 1\n1 2 1\n",
        "3 1000000000000\n1 2 1\n",
        f"{10**30}\n0 1\n",
        "p edge 1000000000 1\ne 1 2\n",
        MATRIX + "1000000000 1000000000 1\n1 2 1\n",
        "%%MatrixMarket matrix array real general\n100000 100000\n1\n",
        "Z0 Z999999999, 1\n",
        pytest.param("0 1\n" * (MOST_LINES + 1), id="many lines"),
    ],
)
def test_sizes_past_the_limits(tmp_path, content):
    with pytest.raises(LimitError, match="limit") as caught:
        read_problem(written(tmp_path, content))
    assert isinstance(caught.value, InputError)


def test_a_huge_file_is_refused_packed_or_not(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(MOST_BYTES + 1)
    packed = written(tmp_path, gzip.compress(b" " * 2**20) * (MOST_BYTES // 2**20 + 1))
    for path in (tmp_path / "huge", packed):
        with pytest.raises(LimitError, match="MiB"):
            read_problem(path)


@pytest.mark.parametrize("sample", COUNTED)
def test_a_counted_file_that_lost_lines_is_refused(tmp_path, sample):
    lines = sample.splitlines(keepends=True)
    for kept in range(len(lines) - 3, len(lines)):
        with pytest.raises(InputError):
            read_problem(written(tmp_path, "".join(lines[:kept])))


@pytest.mark.parametrize("seed", range(len(SAMPLES)))
def test_mangled_files_give_a_problem_or_an_input_error(tmp_path, seed):
    read_problem(written(tmp_path, SAMPLES[seed]))
    rng = random.Random(seed)
    for _ in range(300):
        path = written(tmp_path, mangled(SAMPLES[seed], rng))
        try:
            said = read_problem(path, rng.choice([None, "ising"]), rng.choice([None] * 40 + [*FORMATS])).source
        except InputError as error:
            said = str(error)
        assert len(said.splitlines()) == 1
        assert len(said) < 1000
