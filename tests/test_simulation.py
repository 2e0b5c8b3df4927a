"""What `simulate` records and refuses."""

import numpy as np
import pytest
from support import assert_same_bits, matrix, random_graph

import tnnafqa as tq

GLASS = tq.ising(random_graph(2, 5, 6))
NOISY = {"problem": GLASS, "protocol": tq.FQA(layers=9), "noise": tq.Noise({"Y1": 0.1, "D3": 0.2}), "seed": 0}
ENGINES = pytest.mark.parametrize("method", [tq.Dense(), tq.MPO(), tq.MPS(), tq.Statevector()], ids=repr)


def test_a_drawn_seed_is_recorded_and_repeats_the_run():
    job = {**NOISY, "seed": None, "method": tq.Statevector(8)}
    first, second = tq.simulate(**job), tq.simulate(**job)
    assert first.seed != second.seed
    assert first.energy[-1] != second.energy[-1]
    assert_same_bits(first, tq.simulate(**job | {"seed": first.seed}))
    assert_same_bits(first, tq.repeat(first))


@ENGINES
def test_observables_correlations_and_purity(method):
    wanted = ["Z4 Z0", "IXIIY", "magnetisation", "correlations", {"H": GLASS.hamiltonian + {"I": 2.0}}]
    exact = tq.simulate(**NOISY, observables=[f"Z{q}" for q in range(5)] + ["Z1 Z3", "X1 Y4"])
    result = tq.simulate(**NOISY, method=method, observables=wanted, purity=True)
    assert list(result.observables) == list(result.observables_stderr) == ["Z0 Z4", "X1 Y4", "magnetisation", "H"]
    np.testing.assert_allclose(result.observables["H"], result.energy + 2)
    np.testing.assert_allclose(result.observables_stderr["H"], result.energy_stderr, atol=1e-14)
    np.testing.assert_array_equal(result.correlations[:, 4, 0], result.observables["Z0 Z4"])
    np.testing.assert_array_equal(result.correlations[:, 2, 2], 1)
    mean = np.mean([exact.observables[f"Z{q}"] for q in range(5)], axis=0)
    for values, errors, expected in (
        (result.observables["magnetisation"], result.observables_stderr["magnetisation"], mean),
        (result.observables["X1 Y4"], result.observables_stderr["X1 Y4"], exact.observables["X1 Y4"]),
        (result.correlations[:, 1, 3], result.correlations_stderr[:, 1, 3], exact.observables["Z1 Z3"]),
    ):
        assert abs(values - expected).max() < 5 * errors.max() + 1e-6 < 0.01
    np.testing.assert_allclose(result.purity, exact.purity, atol=1e-3)
    assert exact.purity[-1] < 0.9


@ENGINES
@pytest.mark.parametrize("layers", [5, 6])
def test_draws_follow_the_born_rule_of_a_signed_state(method, layers):
    protocol = tq.NAFQA(layers=layers, gain=1, controls=["Y1"], threshold=-0.1)
    labels = [" ".join(f"Z{q}" for q in range(5) if index >> (4 - q) & 1) or "I" for index in range(32)]
    parities = tq.simulate(GLASS, protocol, observables=labels).observables
    weights = sum(parities[label][-1] * matrix(label, 5).diagonal().real for label in labels) / 32
    assert weights.min() > 0
    samples = tq.simulate(GLASS, protocol, method=method, samples=20_000, seed=0).samples
    counts = np.zeros(32)
    for bitstring, energy, draws in samples:
        counts[int(bitstring, 2)] = draws
        assert energy == pytest.approx(matrix(GLASS.hamiltonian, 5).diagonal()[int(bitstring, 2)].real)
    assert counts.sum() == 20_000
    assert ((counts - 20_000 * weights) ** 2 / (20_000 * weights)).sum() < 65  # χ² with 31 degrees of freedom
    assert samples[0].bitstring == tq.ground_state(GLASS).bitstring


@pytest.mark.parametrize("layers", [3, 4])
def test_final_states_are_quimb_states_in_qubit_order(layers):
    protocol = tq.NAFQA(layers=layers, gain=1, controls=["Y1"], threshold=-1.0)
    result = tq.simulate(GLASS, protocol, method=tq.MPS(replicas=2), keep_states=True, observables="Y0 Z3")
    vectors = [(weight, np.ravel(state.to_dense())) for weight, state in result.states()]
    rho = sum(weight * np.outer(vector, vector.conj()) for weight, vector in vectors)
    assert min(weight for weight, _ in vectors) < 0
    assert np.trace(rho) == pytest.approx(1)
    assert np.trace(rho @ matrix(GLASS.hamiltonian, 5)) == pytest.approx(result.energy[-1])
    assert np.trace(rho @ matrix("Y0 Z3", 5)) == pytest.approx(result.observables["Y0 Z3"][-1])
    stored, order = result.chain_states()
    assert list(order) != sorted(order)
    np.testing.assert_allclose(
        stored[0][1].to_dense().ravel(), vectors[0][1].reshape((2,) * 5).transpose(order).ravel(), atol=1e-10
    )


def test_progress_is_reported_for_every_layer(capsys):
    seen = []
    tq.simulate(GLASS, tq.FQA(layers=3), progress=lambda *done: seen.append(done))
    assert seen == [(1, 3), (2, 3), (3, 3)]
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"problem": "path:5"}, "maxcut"), ({"protocol": tq.FQA}, "protocol"), ({"method": "mps"}, "MPS"),
        ({"noise": {"X0": 0.1}}, "Noise"), ({"seed": -1}, "-1"), ({"workers": 0}, "workers"),
        ({"observables": ["Z7"]}, "Z7"), ({"observables": ["magnetism"]}, "did you mean"),
        ({"observables": [tq.PauliSum("Z0")]}, "name"), ({"observables": ["Z0", {"Z0": "X0"}]}, "rename"),
        ({"samples": -1}, "samples"), ({"memory_limit": "lots"}, "lots"), ({"progress": "yes"}, "progress"),
        ({"method": tq.MPO(), "keep_states": True}, "keep_states"), ({"checkpoint": 3}, "path"),
        ({"samples": 10**19}, "at most"),
        ({"protocol": tq.Replay(tq.Schedule(0.1, [0], {"Y1": -0.1, "IYIII": 0.5}))}, "twice"),
        ({"method": tq.MPS(replicas=1), "purity": True}, "replicas=2"),
    ],
)  # fmt: skip
def test_bad_arguments(arguments, message):
    with pytest.raises(tq.InputError, match=message):
        tq.simulate(**NOISY | arguments)


@pytest.mark.parametrize(
    "settings", [{"max_bond": 0}, {"cutoff": 1}, {"cutoff": np.nan}, {"sampler": "x"}, {"kernel": 1}]
)
def test_bad_methods(settings):
    with pytest.raises(tq.InputError, match=next(iter(settings))):
        tq.MPS(**settings)


@ENGINES
def test_an_overflowing_state_is_an_error(method):
    with pytest.raises(tq.LimitError, match="overflowed"):
        tq.simulate(GLASS, tq.FQA(), noise=tq.Noise({"Y0": -2000.0}), method=method)


def test_room_for_more_trajectories_than_there_are_histories_costs_nothing():
    job = tq.generate("path:4"), tq.NAFQA(layers=4, controls=["Y1"])
    result = tq.simulate(*job, method=tq.Statevector(trajectories=10**9))
    np.testing.assert_allclose(result.energy, tq.simulate(*job).energy, atol=1e-12)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("label", ["Y*", "D*"])
@pytest.mark.parametrize("method", [tq.Dense(), tq.MPO(8), tq.MPS(4, trajectories=4)], ids=["dense", "mpo", "mps"])
def test_rates_that_overflow_give_an_error_or_a_warning(method, label):
    for rate in (-50, -600, -2600, -5000, -1e4, -1e6):
        replay = tq.Replay(tq.Schedule(0.07, [0, -0.5, -0.5, -0.5], {label: rate}))
        try:
            message = " ".join(tq.simulate(tq.generate("ring:6"), replay, method=method, seed=0).warnings)
        except tq.LimitError as error:
            message = str(error)
        assert any(word in message for word in ("overflow", "overshoot", "truncation", "sampling")), rate
