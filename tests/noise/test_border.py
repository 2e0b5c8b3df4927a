"""Noise to and from Qiskit's objects, and from physical qubits to a problem's."""

import networkx as nx
import numpy as np
import pytest

import tnnafqa as tq
from tnnafqa.noise.model import device_rates

info = pytest.importorskip("qiskit.quantum_info")


def test_a_map_is_read_per_layer_with_duplicates_merged():
    terms = [("ZX", [2, 0], 0.01), ("XZ", [0, 2], 0.02), ("Y", [1], 0.04), ("", [], 0.1)]
    noise = tq.Noise.from_qiskit(info.PauliLindbladMap.from_sparse_list(terms, 4))
    assert noise == tq.Noise({"X0 Z2": 0.03, "Y1": 0.04}, "layer")


@pytest.mark.parametrize("module", ["qiskit_aer.noise", "qiskit_ibm_runtime.results.noise_learner"])
def test_the_rightmost_letter_of_an_error_is_qubit_zero(module):
    error = pytest.importorskip(module).PauliLindbladError(info.PauliList(["IZX", "-YII"]), [0.01, 0.02])
    assert tq.Noise.from_qiskit(error) == tq.Noise({"X0 Z1": 0.01, "Y2": 0.02}, "layer")
    assert tq.Noise.from_qiskit(error, qubits=[1, 2, 0]).rates == {"Z0 X2": 0.01, "Y1": 0.02}


def test_to_qiskit_gives_the_fidelities_of_one_layer():
    noise = tq.Noise({"X0 Z1": 0.3, "Y2": -0.2})
    converted = noise.to_qiskit(dt=0.1)
    for label, exponent in {"IIZ": -0.06, "IXI": -0.06, "ZII": 0.04, "IXZ": 0.0}.items():
        assert converted.pauli_fidelity(info.QubitSparsePauli(label)) == pytest.approx(np.exp(exponent))
    assert tq.Noise.from_qiskit(converted) == noise.per_layer(0.1)
    assert noise.per_layer(0.1).to_qiskit(6).num_qubits == 6


def test_what_qiskit_cannot_hold_or_give_is_refused():
    with pytest.raises(tq.InputError, match="per unit time.*dt"):
        tq.Noise({"X0": 0.1}).to_qiskit()
    with pytest.raises(tq.InputError, match="damping"):
        tq.Noise({"D0": 0.1}, "layer").to_qiskit()
    with pytest.raises(tq.InputError, match="out of range"):
        tq.Noise({"X3": 0.1}, "layer").to_qiskit(2)
    with pytest.raises(tq.InputError, match="'X1'.*nan"):
        tq.Noise.from_qiskit(info.PauliLindbladMap.from_list([("XI", np.nan)]))
    with pytest.raises(tq.InputError, match="expected Qiskit's"):
        tq.Noise.from_qiskit(info.SparsePauliOp("XI"))


def test_remapping_traces_out_other_qubits_as_qiskit_does():
    noise = tq.Noise({"X0 Y1": 0.01, "Y1": 0.02, "Z1 Z3": 0.04, "X0": 0.08, "X2 Z3": 0.16}, "layer")
    assert noise.remap([1, 2, 3]) == tq.Noise.from_qiskit(noise.to_qiskit().drop_qubits([0]))
    assert noise.remap([3, 1, 2]).rates == {"Y1": 0.03, "Z0 Z1": 0.04, "Z0 X2": 0.16}


@pytest.mark.parametrize(
    ("qubits", "message"),
    [
        ([4, 5], "nothing of qubit 5"),
        ([4, 4], "twice"),
        ("all", "'compact'"),
        ({4, 7}, "list"),
        ([-1], "whole"),
    ],
)
def test_bad_qubits_are_refused(qubits, message):
    with pytest.raises(tq.InputError, match=message):
        tq.Noise({"X4 Z7": 0.01}).remap(qubits)


def test_noise_must_fit_the_problem():
    noise = tq.Noise({"X4 Z7": 0.01})
    with pytest.raises(tq.InputError, match="out of range.*remap"):
        device_rates(noise, 2, 0.1)
    with pytest.raises(tq.InputError, match="for 2 qubits, but the problem has 3"):
        device_rates(noise.remap("compact"), 3, 0.1)


def test_the_graph_keeps_edges_and_qubits_of_rate_zero():
    graph = tq.Noise({"X4 Z7": 0.0, "Z4 Z9": 0.1, "D2": 0.0}).graph()
    assert nx.utils.graphs_equal(graph, nx.Graph({2: [], 4: [7, 9]}))
