"""Files as common tools save them: each is read rightly, or warns of its other reading, or names its fault."""

import io
import json
import re
import sys
import warnings
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pytest
from click.testing import CliRunner

import tnnafqa as tq
from tnnafqa.cli import main

INPUTS = Path(__file__).parent / "inputs"
LP = "Minimize\n obj: x - 2 y\nSubject To\n{}Bounds\n{}Binaries\n x y\n{}End\n"


def read(path, **options):
    """The problem, and the text of its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        problem = tq.read_problem(path, **options)
    assert all(each.category is tq.SimulationWarning and each.filename == __file__ for each in caught)
    return problem, " ".join(str(each.message) for each in caught)


def advised(message):
    """The options that a message gives first."""
    advice = re.split(r" for that| to minimise|\. ", message.partition("give ")[2])[0]
    return dict(re.findall(r"(\w+)='([\w-]+)'", advice))


@pytest.fixture
def written(tmp_path):
    def write(content):
        path = tmp_path / "problem"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.mark.parametrize(
    ("name", "options", "energy"),
    [
        ("number-header-named.csv", {}, -2),
        ("bracket-rows.txt", {}, -2),
        ("pair-and-weight.txt", {}, -4),
        ("pair-and-weight.txt", {"format": "edgelist"}, -4),
        ("qubo-matrix.txt", {"kind": "qubo"}, -2),
        ("qbsolv-unconstrained.qubo", {}, -8),
        ("qbsolv.qubo", {}, -8),
        ("qbsolv.qubo", {"format": "qbsolv"}, -8),
        ("qbsolv.qubo", {"format": "qubo"}, -8),
        ("pauli-columns.csv", {}, -1.5),
        ("qubo-counts.txt", {"format": "biqmac-qubo"}, -8),
        ("qubo-counts.txt", {"format": "mqlib-qubo"}, 0),
        ("qubo.mtx", {"format": "qubo"}, -4),
        ("adjacency.txt", {}, -4),
        ("adjacency.txt", {"format": "matrix"}, -4),
        ("adjacency.npy", {}, -4),
        ("edges.xlsx", {}, -3.5),
        ("pandas-defaults.csv", {}, -3.5),
        ("graph.adjlist", {}, -3),
        ("graph.adjlist", {"format": "adjlist"}, -3),
        ("python-edges.txt", {}, -2),
        ("dimod.json", {}, -1),
        ("model.lp", {}, -1),
        ("model.lp", {"format": "lp"}, -1),
        ("bqpjson.json", {}, -1.5),
        ("pennylane.txt", {}, -1.5),
        ("paulis-key.json", {}, -3),
        ("to-list.txt", {}, -3),
        ("pauli-index.csv", {}, -3),
        ("three-graphs.g6", {"select": 0}, -2),
        ("three-graphs.g6", {"select": "1", "format": "graph6"}, -4),
    ],
)
def test_read_with_no_warning(name, options, energy):
    problem, warning = read(INPUTS / name, **options)
    assert (tq.ground_state(problem).energy, warning) == (energy, "")


@pytest.mark.parametrize(
    ("name", "options", "kept", "right"),
    [
        ("number-header.csv", {}, -4, -2),
        ("index-no-header.csv", {}, -8, -3),
        ("qubo-matrix.txt", {"format": "qubo"}, -1, -2),
        ("dimod-default.coo", {}, -3.5, -1),
    ],
)
def test_an_ambiguous_file_keeps_its_reading_and_its_advice_gives_the_other(name, options, kept, right):
    problem, warning = read(INPUTS / name, **options)
    assert tq.ground_state(problem).energy == kept
    assert warning.startswith("ambiguous: ")
    assert warning.count("ambiguous: ") == 1
    assert problem.source.endswith("ambiguous")
    other, again = read(INPUTS / name, **advised(warning))
    assert (tq.ground_state(other).energy, again) == (right, "")
    confirmed, again = read(INPUTS / name, **advised("give " + warning.rpartition(", or ")[2]))
    assert (confirmed, again) == (problem, "")


@pytest.mark.parametrize(
    ("name", "options", "energy"),
    [("qubo-counts.txt", {}, -8), ("qubo-counts.txt", {"format": "qubo"}, -8), ("qubo.mtx", {}, -4)],
)
def test_the_advice_of_a_refusal_gives_the_files_problem(name, options, energy):
    with pytest.raises(tq.InputError) as caught:
        tq.read_problem(INPUTS / name, **options)
    assert tq.ground_state(tq.read_problem(INPUTS / name, **advised(str(caught.value)))).energy == energy


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("three-graphs.g6", "holds 3 graphs.*select=0"),
        ("counts-and-solution.csv", "counts or results, and a line of bits a solution.*line 3"),
        ("python-dicts.txt", r"Python dicts.*\(h, J\)"),
        ("header-only.csv", "a header, and no edges"),
    ],
)
def test_a_refusal_names_the_true_cause(name, cause):
    with pytest.raises(tq.InputError, match=cause):
        tq.read_problem(INPUTS / name)


@pytest.mark.parametrize(
    ("content", "edges"),
    [
        ("0 1\n1 2\n", [(0, 1), (1, 2)]),
        ("0 1\n1 0\n", [(0, 1)]),
        ("0,1\n1,2\n2,0\n", [(0, 1), (1, 2), (2, 0)]),
        ("0,1\n0,2\n0,3\n", [(0, 1), (0, 2), (0, 3)]),
        ("0,1\n1,2\n2,3\n3,0\n0,2\n", [(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)]),
        ("0 1 2\n1 2 3\n2 0 1\n", [(0, 1, 2), (1, 2, 3), (2, 0, 1)]),
        ("0 1 1\n1 2 1\n2 0 1\n", [(0, 1, 1), (1, 2, 1), (2, 0, 1)]),
        ("0,1,0.5\n1,2,3\n", [(0, 1, 0.5), (1, 2, 3)]),
        ("0 1 3\n1 2 3\n2 3 1\n3 0 2\n", [(0, 1, 3), (1, 2, 3), (2, 3, 1), (3, 0, 2)]),
        ("id,p,q,weight\n0,0,1,2\n1,1,2,3\n2,2,3,4\n3,0,3,5\n", [(0, 1, 2), (1, 2, 3), (2, 3, 4), (0, 3, 5)]),
        ("(0, 0) (0, 1)\n(0, 1) (1, 1)\n", [((0, 0), (0, 1)), ((0, 1), (1, 1))]),
        ("((0, 0), (0, 1))\n((0, 1), (1, 1))\n", [((0, 0), (0, 1)), ((0, 1), (1, 1))]),
        ("('a', 'b c', 2)\n('b c', 'd', np.float64(0.5))\n", [("a", "b c", 2), ("b c", "d", 0.5)]),
        ("(0, 1): 1\n(1, 2): 2\n", [(0, 1, 1), (1, 2, 2)]),
        ("edges = [\n  (0, 1, 2),  # one\n  (1, 2, -1e-3),\n]\n", [(0, 1, 2), (1, 2, -1e-3)]),
        ("My graph\n0,1,2\na,b,1\nb,c,2\n", [("a", "b", 1), ("b", "c", 2)]),
        ("Zones\nsource,target,weight\nZ1,Z2,1\nZ2,Z3,2\n", [("Z1", "Z2", 1), ("Z2", "Z3", 2)]),
        ("0 1 2\n1 2 3\n2 3 4\n3 4 5\n", [(0, 1, 2), (1, 2, 3), (2, 3, 4), (3, 4, 5)]),
        ("0,a,b\n1,b,c\n", [("a", "b"), ("b", "c")]),
        ("0 1 1\n1 0 1\n1 1 0\n", [(0, 1), (1, 2), (2, 0)]),
        ("[[0, 1, 1], [1, 0, 1], [1, 1, 0]]", [(0, 1), (1, 2), (2, 0)]),
        (",b,a\na,2,0\nb,0,2\n", [("a", "b", 2)]),
        ("Couplings\n0;0,5;0;0\n0;0;2;0\n0;0;0;1\n0;0;0;0\n", [(0, 1, 0.5), (1, 2, 2), (2, 3, 1)]),
        ("a: b c\nb: a c\nc: a b\n", [("a", "b"), ("b", "c"), ("c", "a")]),
        ("source,target,weight\nZ0,Z1,2\n", [("Z0", "Z1", 2)]),
    ],
)
def test_clean_graphs_raise_no_warning(written, content, edges):
    assert read(written(content)) == (tq.maxcut(edges), "")


@pytest.mark.parametrize(
    ("content", "other"),
    [
        ("0 1 3\n1 0 2\n2 1 3\n3 0 2\n", tq.maxcut(nx.cycle_graph(4))),
        ("0,1\n1,2\n2,3\n3,1\n", tq.maxcut([(1, 2), (2, 3), (3, 1)])),
        ("1,0,2\n0,0,1\n2,1,2\n", tq.maxcut(nx.cycle_graph(3))),
        ("0 2\n2 0\n", tq.maxcut([(0, 1, 2)])),
        ("0 1 0.500000\n1 2 -1.000000\n", tq.ising([(0, 1, 0.5), (1, 2, -1)])),
        ("X0,X1,0.5\nX1,X2,1\n", tq.hamiltonian({"X0 X1": 0.5, "X1 X2": 1})),
    ],
)
def test_further_second_readings_are_named(written, content, other):
    path = written(content)
    try:
        message = read(path)[1]
    except tq.InputError as error:
        message = str(error)
    options = [{"format": name} for name in re.findall(r"format='([\w-]+)'", message)]
    found = []
    for option in options:
        try:
            found.append(read(path, **option)[0])
        except tq.InputError:
            continue
    assert other in found


@pytest.mark.parametrize(
    ("content", "ignored"),
    [
        ("0 1 {'weight': 1, 'J': -2}\n", "'J'"),
        ("source,target,weight,coupling\n0,1,1,-2\n", "'coupling'"),
        ('{"nodes": [{"id": 0, "weight": 2}, {"id": 1}], "edges": [[0, 1]]}', "node attribute 'weight'"),
        ('{"edges": [[0, 1]], "offset": 2}', "'offset'"),
        ("0 1 {'J_zz': 2}\n", "'J_zz'"),
        ("{(0, 1): 2, (1, 0): 2}", "both ways"),
        ("from_zone,to_zone,weight\nZ1,Z2,1\nZ2,Z3,2\n", "is read as two nodes"),
        ("0 X 0.5\n1 Y 0.25\n2 Z 1\n", "the qubit and the letter apart"),
        ("0 1 {'bias': 2}\n", "dimod"),
    ],
)
def test_nothing_like_a_weight_is_dropped_in_silence(written, content, ignored):
    assert ignored in read(written(content))[1]


def test_parallel_edges_add_up_in_undirected_graphml_alone(written):
    graphml = (
        '<graphml><graph edgedefault="{}"><edge source="a" target="b"/><edge source="b" target="a"/></graph></graphml>'
    )
    problem = tq.read_problem(written(graphml.format("undirected")), "ising")
    assert problem.hamiltonian == {"Z0 Z1": 2}
    assert "1 parallel edge added up" in problem.source
    assert tq.read_problem(written(graphml.format("directed")), "ising").hamiltonian == {"Z0 Z1": 1}


def test_names_that_sort_as_text_are_pointed_out(written):
    graph = nx.relabel_nodes(nx.path_graph(12), "n{}".format)
    problem = tq.read_problem(written("\n".join(nx.generate_graphml(graph))))
    assert problem.nodes[2] == "n10"
    assert "qubit 2 is 'n10' and not 'n2'" in problem.source


def test_a_qubo_library_file_keeps_its_idle_variables_and_its_sense(written):
    path = written("4 3\n1 1 3\n1 2 -2\n2 2 5\n")
    matrix = np.zeros((4, 4))
    matrix[:2, :2] = [[3, -2], [-2, 5]]
    assert tq.read_problem(path, format="biqmac-qubo").hamiltonian == tq.qubo(matrix).hamiltonian
    assert tq.read_problem(path, format="mqlib-qubo").hamiltonian == tq.qubo(-matrix).hamiltonian
    assert tq.read_problem(path, format="mqlib-qubo").nodes == (1, 2, 3, 4)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("# offset=3\n-1 2\n0 -1\n", {"kind": "qubo"}),
        ("# vartype=BINARY, offset=3\n{(0, 0): -1, (0, 1): 2, (1, 1): -1}", {}),
        ("# offset=3\n2 3\n1 1 -1\n1 2 1\n2 2 -1\n", {"format": "biqmac-qubo"}),
        ("c offset=3\np qubo 0 2 2 1\n0 0 -1\n1 1 -1\n0 1 2\n", {}),
        ("maximize x + y + [ -4 x*y ]/2 - 3\nbinary\n x y\nend\n", {}),
    ],
)
def test_every_qubo_keeps_its_offset(written, content, options):
    problem = tq.read_problem(written(content), **options)
    assert [problem.energy_of(bits) for bits in ("00", "01", "10", "11")] == [3, 2, 2, 3]


@pytest.mark.parametrize(
    "content", ["0,5;ZZ\n1,5;XI\n", "0,5 * Z0 Z1\n1,5 * X1\n", "0.5 * (Z(0) @ Z(1)) -1.0 * X(1) + 2.5 * X(1)"]
)
def test_coefficients_keep_their_first_digit_and_their_sign(written, content):
    assert tq.read_problem(written(content)).hamiltonian == {"Z0 Z1": 0.5, "X1": 1.5}


def test_an_unshaped_square_may_be_a_qubos_matrix(written):
    rows = [[1, 2, 3], [0, 1, 5], [2, 0, -6]]
    for content in (saved(np.array(rows)), "1 2 3\n0 1 5\n2 0 -6\n"):
        problem, warning = read(written(content), kind="qubo")
        assert (problem, "may be terms" in warning) == (tq.qubo(rows), True)


def test_bqpjson_scales_its_offset_too(written):
    document = json.loads((INPUTS / "bqpjson.json").read_text())
    document |= {"variable_domain": "boolean", "scale": 2, "offset": 3, "variable_ids": [0, 1, 7]}
    problem = tq.read_problem(written(json.dumps(document)))
    assert [problem.energy_of(bits) for bits in ("000", "100", "010", "111")] == [6, 7, 6, 9]


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ((" c: x + y <= 1\n", "", ""), "has constraints"),
        (("", "", "SOS\n s: S1:: x:1 y:2\n"), "has constraints"),
        (("", " x = 1\n", ""), "'x' is binary, from 1 to 1"),
        (("", " z <= 5\n", "Generals\n z\n"), "'z' is integer, from 0 to 5"),
    ],
)
def test_an_lp_file_that_is_no_qubo_is_refused(written, parts, cause):
    with pytest.raises(tq.InputError, match=cause):
        tq.read_problem(written(LP.format(*parts)))


def test_an_lp_file_that_maximises(written):
    problem = tq.read_problem(written(LP.format("", "", "").replace("Minimize", "Maximize")))
    assert (problem.energy_of("10"), "maximised" in problem.source) == (-1, True)


def workbook(**sheets):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream)
    return stream.getvalue()


def test_a_workbook_of_several_sheets_needs_a_choice(written):
    path = written(workbook(small=[[3, 4, 0.5]], large=[[], [None, 3, 4], [None, 4, 5]]))
    with pytest.raises(tq.InputError, match="2 filled sheets.*'small', 'large'"):
        tq.read_problem(path)
    assert tq.read_problem(path, select="large") == tq.read_problem(path, select=1) == tq.maxcut([(3, 4), (4, 5)])


def test_a_formula_that_has_no_value_is_not_taken_for_an_empty_cell(written):
    with pytest.raises(tq.InputError, match="row 1: the formula '=1/2' has no value"):
        tq.read_problem(written(workbook(edges=[[3, 4, "=1/2"], [4, 5, "=1/4"]])))


def repacked(data, name, change):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as new:
        for entry in old.namelist():
            new.writestr(entry, change(old.read(entry)) if entry == name else old.read(entry))
    return stream.getvalue()


def saved(array, **options):
    stream = io.BytesIO()
    np.save(stream, array, **options)
    return stream.getvalue()


def changed_sheet(change):
    return repacked((INPUTS / "edges.xlsx").read_bytes(), "xl/worksheets/sheet1.xml", change)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: changed_sheet(lambda sheet: sheet + b" " * 2**26), "64 MiB"),
        (lambda: changed_sheet(lambda sheet: b'<!DOCTYPE a [<!ENTITY b "c">]>' + sheet), "entities"),
        (lambda: saved(np.eye(4)).replace(b"(4, 4), }      ", b"(99999, 99999)}"), "past the readers' limit"),
        (lambda: saved(np.array([{}], dtype=object), allow_pickle=True), "pickled"),
        (lambda: ":~~~~~~~~A", "past the readers' limit"),
        (lambda: "p qubo 0 999999999 0 1\n0 1 1\n", "past the readers' limit"),
        (lambda: "999999999 1\n1 1 1\n", "past the readers' limit"),
        (lambda: "[" + "(0, 1), " * 300_000 + "]", "limit of 2 MiB"),
        (lambda: "[(" * 100 + ")]" * 100, "nested"),
        (lambda: "[(0, " + "-" * 100_000 + "1)]", "nested"),
        (lambda: "[(0, " + "1+" * 100_000 + "1)]", "nested"),
    ],
)
def test_the_limits_hold_for_each_format(written, make, cause):
    with pytest.raises(tq.InputError, match=cause):
        tq.read_problem(written(make()))


@pytest.mark.parametrize(
    ("module", "name"), [("dimod", "model.lp"), ("dimod", "dimod.json"), ("openpyxl", "edges.xlsx")]
)
def test_a_missing_library_names_its_extra(monkeypatch, module, name):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(tq.InputError, match=re.escape("tnnafqa[files]")):
        tq.read_problem(INPUTS / name)


def test_the_command_line_shows_the_warning_and_takes_its_advice():
    def ground(name, *options):
        return CliRunner().invoke(main, ["ground", str(INPUTS / name), "--json", *options], catch_exceptions=False)

    assert "warning (ambiguous): " in ground("dimod-default.coo").stderr
    advised = ground("dimod-default.coo", "--format", "qubo")
    assert (json.loads(advised.stdout)["energy"], "warning" in advised.stderr) == (-1, False)
    assert json.loads(ground("three-graphs.g6", "--select", "1").stdout)["cut"] == 4
    assert json.loads(ground("model.lp").stdout)["selected"] == ["x"]


@pytest.mark.parametrize(
    ("name", "rates"),
    [
        ("noise-sparse-list.json", {"X0": 0.01, "Z0 Z1": 0.002}),
        ("noise-series.csv", {"X0": 0.01, "Z0 Z1": 0.002}),
        ("noise-coeff.csv", {"X0": 0.01}),
    ],
)
@pytest.mark.filterwarnings("error")
def test_noise_tables(name, rates):
    noise = tq.read_noise(INPUTS / name, per="layer")
    assert noise == tq.Noise(rates, "layer")
    assert "rates per layer; the largest is X0 at 0.01" in noise.source


@pytest.mark.parametrize(
    ("name", "kept", "side"), [("noise-dense.csv", "X2", "left"), ("noise-dense.json", "X0", "right")]
)
@pytest.mark.filterwarnings("error")
def test_dense_noise_labels_are_ambiguous_until_their_order_is_given(name, kept, side):
    with pytest.warns(tq.SimulationWarning, match="^ambiguous: .*--noise-qubit-order"):
        noise = tq.read_noise(INPUTS / name)
    assert (noise.rates, f"qubit 0 {side}most" in noise.source) == ({kept: 0.2}, True)
    assert tq.read_noise(INPUTS / name, qubit_order="left").rates == {"X2": 0.2}
    assert tq.read_noise(INPUTS / name, qubit_order="right").rates == {"X0": 0.2}


@pytest.mark.filterwarnings("error")
def test_a_noise_file_may_state_its_order_or_need_none(written):
    stated = written("# qubit_order: right\nIIX,0.2\n")
    assert tq.read_noise(stated, per="layer").rates == {"X0": 0.2}
    with pytest.raises(tq.InputError, match="states the qubit order"):
        tq.read_noise(stated, per="layer", qubit_order="left")
    assert tq.read_noise(written('{"qubit_order": "right", "per": "time", "IIX": 0.2}')).rates == {"X0": 0.2}
    assert tq.read_noise(written("IIX,0.2\nXII,0.2\n"), per="time").rates == {"X0": 0.2, "X2": 0.2}
    assert tq.read_noise(written("# Qubit order: 3, 4\nX0,0.2\n"), per="time").rates == {"X0": 0.2}
    with pytest.raises(tq.InputError, match="no effect"):
        tq.read_noise(written("X0,0.2\n"), per="time", qubit_order="left")


def test_a_run_says_what_it_understood_of_its_noise():
    def run(name, *options):
        line = ["run", str(INPUTS / "noise-problem.txt"), "--noise", str(INPUTS / name), "--layers", "5", "--json"]
        done = CliRunner().invoke(main, [*line, *options], catch_exceptions=False)
        return json.loads(done.stdout)["ratio"], done.stderr

    table, said = run("noise-dense.csv", "--noise-qubit-order", "right")
    assert "Read noise-dense.csv: table" in said
    assert "ambiguous" not in said
    same, said = run("noise-dense.json")
    assert table == same
    assert "warning (ambiguous)" in said
