"""Random problems, saved as their libraries save them by default. Each energy comes from that library or from NumPy."""

import itertools
import json
import pickle

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse
from dimod.serialization import coo


def printed(value):
    return lambda path: path.write_text(f"{value}\n")


def lines(rows):
    return lambda path: path.write_text("".join(f"{row}\n" for row in rows))


def binary(write):
    def save(path):
        with path.open("wb") as file:
            write(file)

    return save


def table_savers(table, **more):
    savers = {
        "to_csv": table.to_csv,
        "to_csv without index": lambda path: table.to_csv(path, index=False),
        "to_csv without header": lambda path: table.to_csv(path, header=False),
        "to_csv bare": lambda path: table.to_csv(path, header=False, index=False),
        "to_excel": binary(table.to_excel),
        "to_excel without index": binary(lambda file: table.to_excel(file, index=False)),
        "to_json": table.to_json,
        "to_string": printed(table.to_string()),
        "to_pickle": table.to_pickle,
    }
    return savers | more


def array_savers(array):
    return {
        "savetxt": lambda path: np.savetxt(path, array),
        "savetxt with commas": lambda path: np.savetxt(path, array, delimiter=",", fmt="%g"),
        "save": binary(lambda file: np.save(file, array)),
        "savez": binary(lambda file: np.savez(file, array)),
        "print": printed(array),
        "repr": printed(repr(array)),
        "tolist": printed(array.tolist()),
        "rows": lines(array),
    }


def matrix_savers(matrix):
    sparse = scipy.sparse.csr_array(matrix)
    return {
        **array_savers(matrix),
        **table_savers(pd.DataFrame(matrix)),
        "save_npz": binary(lambda file: scipy.sparse.save_npz(file, sparse)),
        "save_npz of coo": binary(lambda file: scipy.sparse.save_npz(file, sparse.tocoo())),
        "mmwrite": binary(lambda file: scipy.io.mmwrite(file, matrix)),
        "mmwrite of sparse": binary(lambda file: scipy.io.mmwrite(file, sparse)),
    }


def named(prefix, savers):
    return {f"{prefix}: {name}": save for name, save in savers.items()}


def weight(rng, style):
    """Short numbers, which every way of printing keeps whole. None is 0."""
    if style == "whole":
        return int(rng.choice([-3, -2, -1, 1, 2, 3, 4, 5]))
    return int(rng.integers(1, 99)) / 8 - 6.0625


def random_graph(rng):
    """A graph with no lone node. Its nodes are numbered from 0 or from 1, or named, and it may have weights."""
    size, style = int(rng.integers(3, 8)), rng.choice(["none", "whole", "short"])
    graph = nx.gnm_random_graph(
        size, int(rng.integers(size - 1, size * (size - 1) // 2 + 1)), seed=int(rng.integers(999))
    )
    graph.add_edges_from((node, (node + 1) % size) for node in list(nx.isolates(graph)))
    if style != "none":
        nx.set_edge_attributes(graph, {edge: weight(rng, style) for edge in graph.edges}, "weight")
    return nx.relabel_nodes(graph, [int, int, lambda node: node + 1, "q{}".format][rng.integers(4)])


def graph_savers(graph):
    """Each is to give the MaxCut of the graph."""
    weighted = nx.is_weighted(graph)
    edges = list(graph.edges(data="weight") if weighted else graph.edges)
    savers = {
        **{
            name: lambda path, name=name: getattr(nx, f"write_{name}")(graph, path)
            for name in ("edgelist", "weighted_edgelist", "gml", "graphml", "gexf", "pajek", "multiline_adjlist")
        },
        **{
            name: printed(json.dumps(getattr(nx, name)(graph)))
            for name in ("node_link_data", "adjacency_data", "cytoscape_data", "to_dict_of_dicts")
        },
        "pickle": binary(lambda file: pickle.dump(graph, file)),
        "edges with data": printed(graph.edges(data=True)),
        "rows with data": lines(graph.edges(data=True)),
        "edges": printed(edges),
        "edges in JSON": printed(json.dumps(edges)),
        "tuples": lines(edges),
        "lists": lines(map(list, edges)),
        **named("named columns", table_savers(nx.to_pandas_edgelist(graph))),
        **named("numbered columns", table_savers(pd.DataFrame(edges))),
        **named("labelled matrix", table_savers(nx.to_pandas_adjacency(graph))),
        **named("matrix", matrix_savers(nx.to_numpy_array(graph))),
    }
    if all(isinstance(node, int) for node in graph):
        savers |= named("array of edges", array_savers(np.array(edges)))
    if weighted:
        weights = nx.get_edge_attributes(graph, "weight")
        savers |= {
            "dict": printed(weights),
            "items": lines(weights.items()),
            "list of items": printed(list(weights.items())),
        }
        savers["pair and weight"] = lines(f"{edge} {value}" for edge, value in weights.items())
    else:
        for name in ("adjlist", "graph6", "sparse6"):
            savers[name] = lambda path, name=name: getattr(nx, f"write_{name}")(graph, path)
        savers["adjlist without comments"] = lines(nx.generate_adjlist(graph))
        savers["adjlist both ways"] = lines(" ".join(map(str, [node, *graph[node]])) for node in graph)
    return savers


def all_bits(size):
    return np.array(list(itertools.product((0, 1), repeat=size)))


def graph_case(rng):
    graph = random_graph(rng)
    nodes = sorted(graph)
    cuts = [nx.cut_size(graph, itertools.compress(nodes, bits), weight="weight") for bits in all_bits(len(nodes))]
    return graph_savers(graph), -np.array(cuts, dtype=float), {}


def qubo_case(rng):
    """A bare matrix can't say that it is a QUBO, so the reader is told."""
    size, style = int(rng.integers(2, 7)), rng.choice(["whole", "short"])
    matrix = np.array([[weight(rng, style) for _ in range(size)] for _ in range(size)])
    matrix = [matrix, np.triu(matrix), np.triu(matrix) + np.triu(matrix, 1).T][rng.integers(3)]
    entries = {index: value.item() for index, value in np.ndenumerate(matrix) if value}
    triples = [(*index, value) for index, value in entries.items()]
    savers = {
        **matrix_savers(matrix),
        "dict": printed(entries),
        **named("triples", table_savers(pd.DataFrame(triples))),
        **named("array of triples", array_savers(np.array(triples))),
    }
    bits = all_bits(size)
    return savers, np.einsum("bi,ij,bj->b", bits, matrix, bits), [{"format": "qubo"}, {"kind": "qubo"}][rng.integers(2)]


def random_model(rng):
    graph, vartype = random_graph(rng), str(rng.choice(["SPIN", "BINARY"]))
    has_fields = rng.random() < 0.7
    linear = {node: weight(rng, "short") * has_fields for node in graph}
    return dimod.BQM(linear, {edge: weight(rng, "short") for edge in graph.edges}, 0, vartype)


def model_energies(model):
    nodes = sorted(model.variables)
    bits = all_bits(len(nodes))
    return model.energies((bits if model.vartype is dimod.BINARY else 1 - 2 * bits, nodes))


def model_case(rng):
    model = random_model(rng)
    is_numbered = all(isinstance(name, int) for name in model.variables)
    if not is_numbered or rng.random() < 0.5:
        model.offset = weight(rng, "short")
    graph = nx.Graph()
    graph.add_nodes_from((node, {"bias": float(bias), "vartype": model.vartype}) for node, bias in model.linear.items())
    graph.add_edges_from((*pair, {"bias": float(bias)}) for pair, bias in model.quadratic.items())
    savers = {
        "to_serializable": printed(json.dumps(model.to_serializable())),
        "to_file": lambda path: path.write_bytes(model.to_file().read()),
        "printed model": printed(model),
        "to_qubo": printed(model.to_qubo()),
        "to_ising": printed(model.to_ising()),
        "pickle": binary(lambda file: pickle.dump(model, file)),
        "constrained to_file": lambda path: path.write_bytes(dimod.CQM.from_bqm(model).to_file().read()),
        "graph as edge list": lambda path: nx.write_edgelist(graph, path),
        "graph as JSON": printed(json.dumps(nx.node_link_data(graph), default=str)),
    }
    if is_numbered and not model.offset:  # COO has no place for an offset.
        savers |= {"coo": printed(coo.dumps(model)), "coo with vartype": printed(coo.dumps(model, vartype_header=True))}
    if not is_numbered and model.vartype is dimod.BINARY:
        savers["lp"] = printed(dimod.lp.dumps(dimod.CQM.from_bqm(model)))
    return savers, model_energies(model), {}


def random_terms(rng):
    """Distinct dense labels with qubit 0 leftmost, of which one acts on the last qubit."""
    size, letters = int(rng.integers(2, 6)), list(rng.choice(["IZ", "IIXYZ"]))
    labels = {"".join(rng.choice(letters, size)) for _ in range(rng.integers(1, 7))} | {"I" * (size - 2) + "ZZ"}
    return {label: weight(rng, "short") for label in sorted(labels)}


def qiskit_operator(terms):
    from qiskit.quantum_info import SparsePauliOp

    return SparsePauliOp.from_list([(label[::-1], value) for label, value in terms.items()])


def qiskit_case(rng):
    from qiskit_ibm_runtime import RuntimeEncoder

    terms = random_terms(rng)
    operator = qiskit_operator(terms)
    real = [(label, value.real) for label, value in operator.to_list()]
    savers = {
        "print": printed(operator),
        "to_list": printed(operator.to_list()),
        "rows": lines(operator.to_list()),
        "to_sparse_list": printed(operator.to_sparse_list()),
        "sparse rows": lines(operator.to_sparse_list()),
        "dict": printed(dict(operator.to_list())),
        "JSON": printed(json.dumps(real)),
        "RuntimeEncoder": printed(json.dumps(operator, cls=RuntimeEncoder)),
        "matrix of H_p": binary(lambda file: np.save(file, operator.to_matrix())),
        "Series": pd.Series(dict(real)).to_csv,
        **named("complex table", table_savers(pd.DataFrame(operator.to_list()))),
        **named("real table", table_savers(pd.DataFrame(real, columns=["pauli", "coeff"]))),
        **named("sparse table", table_savers(pd.DataFrame([(a, b, c.real) for a, b, c in operator.to_sparse_list()]))),
    }
    return savers, qiskit_operator({label[::-1]: value for label, value in terms.items()}).to_matrix(), {}


def openfermion_operator(terms):
    import openfermion

    operator = openfermion.QubitOperator()
    for label, value in terms.items():
        operator += openfermion.QubitOperator([factor for factor in enumerate(label) if factor[1] != "I"], value)
    return operator


def openfermion_case(rng):
    import openfermion

    operator = openfermion_operator(random_terms(rng))

    def stored(plain_text):
        def save(path):
            openfermion.save_operator(operator, "stored", str(path.parent), True, plain_text)
            (path.parent / "stored.data").replace(path)

        return save

    savers = {
        "print": printed(operator),
        "terms": printed(operator.terms),
        "text": stored(True),
        "binary": stored(False),
    }
    return savers, openfermion.get_sparse_operator(operator).toarray(), {}


CASES = [graph_case, qubo_case, model_case, qiskit_case, openfermion_case]
