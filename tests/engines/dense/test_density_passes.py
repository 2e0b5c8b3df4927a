"""Each kernel of the density matrix against a plain NumPy twin, which works on the matrix itself."""

from contextlib import closing
from functools import reduce
from types import SimpleNamespace

import numpy as np
import pytest
from support import PAULIS, matrix, random_label

from tnnafqa.control.plan import Stage, Step
from tnnafqa.engines.dense.density.conversion import from_matrix, probabilities, product_state, to_matrix
from tnnafqa.engines.dense.density.evolution import Evolution
from tnnafqa.engines.dense.density.layout import Layout
from tnnafqa.engines.dense.density.sharing import Sharing
from tnnafqa.engines.dense.density.success import Success
from tnnafqa.engines.dense.density.tiling import Tiling
from tnnafqa.noise.channels import parse_channel
from tnnafqa.pauli.vectors import masks
from tnnafqa.support.threads import Workers

LAYOUTS = [Layout(qubits, 0) for qubits in range(1, 8)] + [Layout(6, 1), Layout(7, 1)]
EVERY_LAYOUT = pytest.mark.parametrize("layout", LAYOUTS, ids=str)
SMALL_TILES = [
    Tiling(field_tile=0, field_rounds=rounds, string_tile=0, string_masks=rounds, call=6, threaded=0)
    for rounds in (1, 2)
]
# With these channels every test uses the same compiled kernel.
ALL_KINDS = [parse_channel("X0 X1"), parse_channel("D0")]


def random_matrix(layout, rng):
    """A Hermitian matrix with the layout's symmetry. It is not positive, as a virtual state need not be."""
    size = 2**layout.qubits
    rho = rng.normal(size=(size, size)) + 1j * rng.normal(size=(size, size))
    rho += rho.conj().T
    return (rho + rho[::-1, ::-1] if layout.dropped else rho) / size


def operator_of(label, qubits):
    return matrix(label, qubits) if qubits > 1 else np.array(PAULIS[label[0]])


def plain_step(rho, qubits, kind, amounts):
    for label, amount in amounts.items():
        operator = operator_of(label, qubits)
        if kind == "rotate":
            unitary = np.cos(amount) * np.eye(len(rho)) - 1j * np.sin(amount) * operator
            rho = unitary @ rho @ unitary.conj().T
        elif kind == "pauli":
            rho = rho - np.expm1(-2 * amount) / 2 * (operator @ rho @ operator - rho)
        else:
            kept = np.eye(len(rho)) + np.expm1(-amount / 2) * operator.T @ operator
            rho = kept @ rho @ kept - np.expm1(-amount) * operator @ rho @ operator.T
    return rho


def as_step(kind, amounts):
    count = len(amounts)
    stage = Stage(kind, tuple(map(parse_channel, amounts)), np.ones(count), np.zeros(count, dtype=int))
    return Step(stage, np.array(list(amounts.values()), dtype=float))


def evolved(layout, rho, steps, tiling, threads):
    state = from_matrix(layout, rho)
    with closing(Workers(threads)) as workers:
        evolution = Evolution(layout, tiling, ALL_KINDS, Sharing(layout, tiling, workers))
        squares = evolution.apply(state, [as_step(*step) for step in steps])
    return state, squares


def assert_like_twin(layout, rng, *steps):
    """Whole or in small tiles, the steps give the twin's matrix and purity. Threads change no bit."""
    expected = rho = random_matrix(layout, rng)
    for step in steps:
        expected = plain_step(expected, layout.qubits, *step)
    for tiling in (Tiling(), *SMALL_TILES):
        state, squares = evolved(layout, rho, steps, tiling, 1)
        np.testing.assert_allclose(to_matrix(layout, state), expected, rtol=0, atol=1e-12 * abs(expected).max())
        assert squares / len(rho) == pytest.approx(np.vdot(expected, expected).real, rel=1e-11)
        assert not state[len(rho) :].any()
        assert not state[:, len(rho) >> layout.dropped :].any()
        threaded, threaded_squares = evolved(layout, rho, steps, tiling, 3)
        np.testing.assert_array_equal(threaded, state)
        assert threaded_squares == squares


def random_labels(layout, rng, count):
    return [random_label(rng, layout.qubits, rng.integers(1, layout.qubits + 1)) for _ in range(count)]


def is_allowed(layout, label):
    return not layout.dropped or (label.count("Y") + label.count("Z")) % 2 == 0


def single_channels(layout, rng):
    return "pauli", {f"{letter}{q}": rng.uniform(-0.1, 0.2) for q in range(layout.qubits) for letter in "XYZ"}


def diagonal_rotations(layout, rng):
    labels = [label.replace("X", "Z").replace("Y", "Z") for label in random_labels(layout, rng, 14)]
    return "rotate", {label: rng.normal(0, 3) for label in labels if is_allowed(layout, label)}


@EVERY_LAYOUT
def test_the_state_holds_the_expectation_of_each_string(layout):
    rng = np.random.default_rng(0)
    rho = random_matrix(layout, rng)
    state = from_matrix(layout, rho)
    for label in random_labels(layout, rng, 30):
        if is_allowed(layout, label):
            x, z, _ = masks(parse_channel(label), layout.qubits)
            expected = np.trace(operator_of(label, layout.qubits) @ rho).real
            assert state[x, z >> layout.dropped] == pytest.approx(expected, abs=1e-13)
    np.testing.assert_allclose(to_matrix(layout, state), rho, rtol=0, atol=1e-14)
    np.testing.assert_allclose(probabilities(layout, state), rho.diagonal().real, rtol=0, atol=1e-14)


@EVERY_LAYOUT
def test_a_product_state(layout):
    rng = np.random.default_rng(1)
    amplitudes = rng.normal(size=(layout.qubits, 2)) + 1j * rng.normal(size=(layout.qubits, 2))
    if layout.dropped:
        amplitudes[:, 1] = amplitudes[:, 0] * rng.choice([1, -1], layout.qubits)
    amplitudes /= np.linalg.norm(amplitudes, axis=1, keepdims=True)
    vector = reduce(np.kron, amplitudes)
    rho = to_matrix(layout, product_state(layout, amplitudes.tolist()))
    np.testing.assert_allclose(rho, np.outer(vector, vector.conj()), rtol=0, atol=1e-14)


@EVERY_LAYOUT
def test_channels_on_single_qubits(layout):
    rng = np.random.default_rng(2)
    assert_like_twin(layout, rng, single_channels(layout, rng))


@EVERY_LAYOUT
@pytest.mark.parametrize("size", [1e-3, 0.5])
def test_channels_of_any_weight_and_sign(layout, size):
    rng = np.random.default_rng(3)
    assert_like_twin(layout, rng, ("pauli", {label: rng.normal(0, size) for label in random_labels(layout, rng, 20)}))


@pytest.mark.parametrize("strong", ["Y1", "X0 Z2"])
@pytest.mark.parametrize("amount", [30, 1e9, 1e300])
def test_a_strong_channel_does_not_swamp_the_weak_ones(strong, amount):
    amounts = {strong: amount, "X0": 0.01, "Z1": -0.3, "Y2": 0.0}
    assert_like_twin(Layout(3, 0), np.random.default_rng(4), ("pauli", amounts))


@pytest.mark.parametrize("qubits", range(1, 8))
def test_damping(qubits):
    rng = np.random.default_rng(5)
    amounts = {f"D{q}": rng.uniform(-0.5, 1) for q in range(qubits) if q != 3}
    assert_like_twin(Layout(qubits, 0), rng, ("damping", amounts))
    assert_like_twin(Layout(qubits, 0), rng, ("damping", {"D0": 1e6}))


@pytest.mark.parametrize("layout", [*LAYOUTS, Layout(8, 0), Layout(9, 0)], ids=str)
def test_diagonal_rotations(layout):
    rng = np.random.default_rng(6)
    assert_like_twin(layout, rng, diagonal_rotations(layout, rng))


@EVERY_LAYOUT
@pytest.mark.parametrize("angle", [None, np.pi / 4, np.pi / 2])
def test_the_x_field(layout, angle):
    """At π/4 the tangents are as large as they can be."""
    rng = np.random.default_rng(7)
    assert_like_twin(
        layout, rng, ("rotate", {f"X{q}": angle or rng.normal(0, 5) for q in range(layout.qubits) if q != 2})
    )


@EVERY_LAYOUT
def test_rotations_about_any_string(layout):
    rng = np.random.default_rng(8)
    labels = [label for label in random_labels(layout, rng, 30) if is_allowed(layout, label)]
    assert_like_twin(layout, rng, *(("rotate", {label: rng.normal(0, 3)}) for label in labels))


@pytest.mark.parametrize(
    "labels",
    [
        ["Y0", "Y1", "Y2", "Y3", "Y4", "Y5", "Y6"],
        ["Y0 Y1", "Y1 Y2", "Y0 Y2", "Y2 Y6", "Y3 Y5", "Y4 Y6", "Y0 Y5"],
        ["X0", "X2", "X3", "X5", "Z1 Z4", "Y1 Y4", "X1 X4 X6"],
    ],
)
def test_a_stage_that_takes_several_sweeps_or_kernels(labels):
    rng = np.random.default_rng(9)
    for layout in (Layout(7, 0), Layout(7, 1)):
        if all(is_allowed(layout, label) for label in labels):
            assert_like_twin(layout, rng, ("rotate", {label: rng.normal() for label in labels}))


def test_steps_that_share_a_pass_keep_their_order():
    layout, rng = Layout(4, 0), np.random.default_rng(10)
    steps = [
        single_channels(layout, rng), ("pauli", {"X0 Y3": 0.2}), ("damping", {"D0": 0.3, "D3": -0.1}),
        diagonal_rotations(layout, rng), ("rotate", {"X0": 0.4, "X1": 0.1}),
    ]  # fmt: skip
    assert_like_twin(layout, rng)
    assert_like_twin(layout, rng, *steps, *steps[::-1])
    for _ in range(10):
        assert_like_twin(layout, rng, *(steps[number] for number in rng.integers(len(steps), size=6)))


@EVERY_LAYOUT
def test_the_weight_on_a_ground_space(layout):
    rng, size = np.random.default_rng(11), 2**layout.qubits
    rho = random_matrix(layout, rng)
    state, sharing = from_matrix(layout, rho), Sharing(layout, SMALL_TILES[0], Workers(1))
    vectors = [rng.normal(size=size) + imaginary * rng.normal(size=size) for imaginary in (1j, 0j, 1j)]
    quantum = Success(layout, SimpleNamespace(indices=None, grounds=vectors), sharing)
    assert quantum.of(state) == pytest.approx(sum(np.vdot(vector, rho @ vector).real for vector in vectors), abs=1e-12)
    indices = rng.permutation(size)[: size // 2]
    classical = Success(layout, SimpleNamespace(indices=indices, grounds=[]), sharing)
    assert classical.of(state) == pytest.approx(rho.diagonal().real[indices].sum(), abs=1e-13)
    assert np.isnan(Success(layout, SimpleNamespace(indices=None, grounds=[]), sharing).of(state))
