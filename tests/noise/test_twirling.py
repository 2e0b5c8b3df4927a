"""Twirling, against closed forms and Qiskit's transfer matrices."""

import numpy as np
import pytest

import tnnafqa as tq

X, Z = np.array([[0, 1], [1, 0]]), np.diag([1, -1])


def test_amplitude_damping_twirls_to_x_and_y_at_a_quarter_of_its_rate():
    kept = np.exp(-0.2)
    channel = tq.twirl([np.diag([1, kept**0.5]), [[0, (1 - kept) ** 0.5], [0, 0]]])
    assert channel.fidelities == pytest.approx({"I": 1, "X0": kept**0.5, "Y0": kept**0.5, "Z0": kept})
    assert channel.probabilities["X0"] == pytest.approx((1 - kept) / 4)
    assert channel.noise.per == "layer"
    assert channel.noise.rates == pytest.approx({"X0": 0.05, "Y0": 0.05})


def test_qubit_zero_is_the_first_factor():
    channel = tq.twirl([0.9**0.5 * np.eye(4), 0.1**0.5 * np.kron(X, Z)])
    assert channel.noise.rates == pytest.approx({"X0 Z1": -np.log(0.8) / 2})


def test_a_physical_channel_can_need_a_negative_rate():
    rates = tq.twirl([0.8**0.5 * np.eye(2), 0.1**0.5 * X, 0.1**0.5 * Z]).noise.rates
    assert rates["Y0"] == pytest.approx(np.log(0.6 / 0.64) / 4)


def test_a_random_channel_keeps_the_diagonal_of_its_transfer_matrix():
    info = pytest.importorskip("qiskit.quantum_info")
    original = 0.8 * info.SuperOp(np.eye(16)) + 0.2 * info.SuperOp(info.random_quantum_channel(4, seed=3))
    diagonal = np.diag(info.PTM(original).data).real
    for given in (original, [info.Operator(matrix) for matrix in info.Kraus(original).data]):
        converted = tq.twirl(given).noise.to_qiskit(2)
        fidelities = [converted.pauli_fidelity(info.QubitSparsePauli(p)) for p in info.pauli_basis(2)]
        assert fidelities == pytest.approx(diagonal, abs=1e-12)


@pytest.mark.parametrize("form", ["SuperOp", "PTM", "Choi", "Chi", "Kraus", "Stinespring"])
def test_a_whole_channel_is_not_read_as_a_kraus_operator(form):
    info = pytest.importorskip("qiskit.quantum_info")
    channel = getattr(info, form)(info.Operator(X))
    assert tq.twirl(channel).probabilities == pytest.approx({"I": 0, "X0": 1, "Y0": 0, "Z0": 0})
    with pytest.raises(tq.InputError, match="outside a list"):
        tq.twirl([channel])


def test_a_channel_without_rates_still_has_probabilities():
    channel = tq.twirl(X)
    assert channel.probabilities["X0"] == 1
    with pytest.raises(tq.InputError, match="'Y0' by -1"):
        _ = channel.noise


@pytest.mark.parametrize("kraus", [[], "X", [np.eye(8)], [np.eye(2), np.eye(4)], [np.nan * X], [X, Z], None])
def test_what_is_no_channel_is_refused(kraus):
    with pytest.raises(tq.InputError, match="channel"):
        tq.twirl(kraus)
