"""The kernels on vectors, against plain twins that act on whole vectors one Pauli matrix at a time.

Tiles are shrunk here, so that a few qubits take every path that thirty do.
"""

import itertools

import numpy as np
import pytest
from support import PAULIS

from tnnafqa.control.plan import Stage, Step
from tnnafqa.engines.base import draw
from tnnafqa.engines.dense.vector import batch as batches
from tnnafqa.engines.dense.vector import drawing, sharing
from tnnafqa.engines.dense.vector.batch import Batch
from tnnafqa.engines.dense.vector.jumps import apply_jumps, damp
from tnnafqa.engines.dense.vector.passes import passes_for
from tnnafqa.engines.dense.vector.reading import Reading
from tnnafqa.engines.dense.vector.register import Register
from tnnafqa.engines.dense.vector.rotations import Rotations
from tnnafqa.engines.dense.vector.tiles import TileSizes
from tnnafqa.engines.ensemble.vectors import walk_diagonal
from tnnafqa.support.arrays import DamagedError
from tnnafqa.support.threads import Workers

SMALL = TileSizes(4, 7, 5, 1, 0)
SIZES = [
    TileSizes(),
    TileSizes(2, 3, 2, 1, 0),
    SMALL,
    TileSizes(4, 4, 8, 2, 0),
    TileSizes(6, 8, 7, 2, 1),
    TileSizes(7, 12, spare=0),
]
REGISTERS = [Register(n, halved) for n in (1, 2, 3, 5, 6, 8, 11) for halved in (False, True) if n > halved]
everywhere = pytest.mark.parametrize("register", REGISTERS, ids=str)


def applied(matrix, qubit, vectors):
    return np.einsum("ab,xbz->xaz", matrix, vectors.reshape(len(vectors) << qubit, 2, -1)).reshape(vectors.shape)


def times_string(string, vectors):
    for qubit, letter in string:
        vectors = applied(PAULIS[letter], qubit, vectors)
    return vectors


def rotated(vectors, steps):
    for stage, amounts in steps:
        for string, angle in zip(stage.strings, amounts, strict=True):
            vectors = np.cos(angle) * vectors - 1j * np.sin(angle) * times_string(string, vectors)
    return vectors


def random_batch(rng, register, count=3):
    """The batch, and its states as whole vectors."""
    vectors = rng.normal(size=(count, 2**register.qubits, 2)).view(complex)[..., 0]
    charges = np.arange(count) % 2 * register.halved
    if register.halved:
        vectors = vectors + (1 - 2 * charges[:, None]) * vectors[:, ::-1]
    vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return Batch(vectors[:, : 2**register.bits].copy(), charges, register.halved), vectors


def wholes(batch):
    return np.array([batch.whole(row) for row in range(len(batch.vectors))])


def random_string(rng, qubits, letters="XYZ"):
    length = min(qubits, rng.choice([1, 1, 2, 2, 3, 5, qubits - 1 or 1, qubits]))
    return tuple((int(qubit), str(rng.choice(list(letters)))) for qubit in sorted(rng.permutation(qubits)[:length]))


def commute(first, second):
    letters = dict(first)
    return sum(letters.get(qubit, letter) != letter for qubit, letter in second) % 2 == 0


def step_of(rng, register, candidates, spread=1.0):
    """A step of those candidates that commute with the earlier ones, and with the flip if the register is halved."""
    strings = [tuple((qubit, "X") for qubit in range(register.qubits))] if register.halved else []
    for string in candidates:
        if all(commute(string, other) for other in strings):
            strings.append(string)
    strings = tuple(dict.fromkeys(strings[register.halved :]))
    stage = Stage("rotate", strings, np.ones(len(strings)), np.zeros(len(strings), dtype=int))
    return Step(stage, spread * rng.normal(size=len(strings)))


def random_steps(rng, register):
    qubits = register.qubits
    kinds = [[((qubit, letter),) for qubit in range(qubits)] for letter in "XYZ"]
    kinds.append([((qubit, str(rng.choice(list("XYZ")))),) for qubit in range(qubits)])
    kinds.append([((first, "Z"), (second, "Z")) for first, second in itertools.combinations(range(qubits), 2)])
    for letters in ("Z", "X", "Y", "XYZ", "XYZ"):
        kinds.append([random_string(rng, qubits, letters) for _ in range(20)])
    steps = [step_of(rng, register, kinds[index]) for index in rng.permutation(2 * len(kinds)) % len(kinds)]
    return [step for step in steps if step.stage.strings]


def signal_strings(qubits):
    """Those of a glass's energy and its signal, and as many with real products."""
    strings = [((qubit, letter),) for qubit in range(qubits) for letter in "XYZ"]
    for first, second in itertools.combinations(range(qubits), 2):
        strings += [((first, a), (second, b)) for a, b in ("ZZ", "YZ", "ZY", "XZ")]
    return strings


@everywhere
@pytest.mark.parametrize("sizes", SIZES, ids=str)
def test_rotations(register, sizes):
    rng = np.random.default_rng([register.qubits, *sizes])
    batch, vectors = random_batch(rng, register)
    steps = random_steps(rng, register)
    Rotations(register, sizes, Workers(1)).apply(batch.vectors, batch.charges, steps)
    assert abs(wholes(batch) - rotated(vectors, steps)).max() < 1e-13


@pytest.mark.parametrize("letter", "XY")
@pytest.mark.parametrize("angle", [np.pi / 2, -np.pi / 2, 29 * np.pi / 2, np.pi / 2 + 1e-9, np.pi, 1e-300, 0.0])
def test_angles_whose_tangents_are_huge(letter, angle):
    register, rng = Register(15, False), np.random.default_rng(0)
    batch, vectors = random_batch(rng, register, 1)
    stage = step_of(rng, register, [((qubit, letter),) for qubit in range(15)]).stage
    steps = [Step(stage, np.full(15, angle))] * 3
    Rotations(register, TileSizes(), Workers(1)).apply(batch.vectors, batch.charges, steps)
    assert abs(batch.vectors - rotated(vectors, steps)).max() < 1e-15


def test_a_remembered_table_serves_only_its_own_angles():
    register, rng = Register(6, True), np.random.default_rng(1)
    batch, vectors = random_batch(rng, register)
    stage, amounts = step_of(rng, register, [((qubit, "Z"), (qubit + 1, "Z")) for qubit in range(5)])
    steps = [Step(stage, factor * amounts) for factor in (1, 1, 0.5, 1)]
    Rotations(register, SMALL, Workers(1)).apply(batch.vectors, batch.charges, steps)
    assert abs(wholes(batch) - rotated(vectors, steps)).max() < 1e-14


@everywhere
@pytest.mark.parametrize("sizes", SIZES, ids=str)
@pytest.mark.parametrize("others", [0, 200])
def test_reading(register, sizes, others):
    rng = np.random.default_rng([register.qubits, *sizes])
    batch, vectors = random_batch(rng, register)
    strings = signal_strings(register.qubits)
    strings += [random_string(rng, register.qubits, rng.choice(["XYZ", "ZZZZY", "Z", "X"])) for _ in range(others)]
    values = Reading(strings, register, sizes, Workers(1)).values(batch.vectors, batch.charges)
    expected = np.array([np.vecdot(vectors, times_string(string, vectors)).real for string in strings]).T
    assert abs(values - expected).max() < 1e-14


@pytest.mark.parametrize("halved", [False, True])
@pytest.mark.parametrize("count", [1, 3])
def test_threads_and_short_calls_change_no_bit(monkeypatch, halved, count):
    monkeypatch.setattr(sharing, "_WORTH_A_THREAD", 1)
    register, sizes, found = Register(11, halved), SMALL, []
    for threads, longest in ((1, 2**24), (2, 2**24), (3, 2**24), (2, 300)):
        monkeypatch.setattr(sharing, "_LONGEST_CALL", longest)
        rng, workers = np.random.default_rng(2), Workers(threads)
        batch, _ = random_batch(rng, register, count)
        Rotations(register, sizes, workers).apply(batch.vectors, batch.charges, random_steps(rng, register))
        values = Reading(signal_strings(11), register, sizes, workers).values(batch.vectors, batch.charges)
        workers.close()
        found.append(batch.vectors.tobytes() + values.tobytes())
    assert len(set(found)) == 1


@pytest.mark.parametrize(("qubits", "far"), [(13, 0), (21, 0), (24, 1), (28, 1), (30, 1), (32, 2)])
def test_a_layer_of_maxcut_gathers_seldom_and_has_a_table_of_one_tile(qubits, far):
    register, rng = Register(qubits, True), np.random.default_rng(3)
    pairs = [((first, "Z"), (second, "Z")) for first, second in itertools.combinations(range(qubits), 2)]
    problem, driver = (step_of(rng, register, terms) for terms in (pairs, [((q, "X"),) for q in range(qubits)]))
    planned = passes_for((problem.stage, driver.stage), register, TileSizes())
    phases = planned[0].diagonal.phases
    assert sum(each.far for each in planned) == far
    assert len(phases.table(phases.tabled(problem.amounts))) <= 2 ** TileSizes().tile


@everywhere
def test_jumps(register):
    rng = np.random.default_rng(register.qubits)
    letters = "XYZ" if register.halved else "XYZD"
    for first, second in itertools.product(letters, repeat=2):
        batch, vectors = random_batch(rng, register)
        jumps = [(0, 0, first), (1, 0, second), (1, int(rng.integers(register.qubits)), first)]
        apply_jumps(batch, [(row, qubit, np.array(PAULIS[letter], dtype=complex)) for row, qubit, letter in jumps])
        for row, qubit, letter in jumps:
            vectors[row] = applied(PAULIS[letter], qubit, vectors[row : row + 1])
        for ours, theirs in zip(wholes(batch), vectors, strict=True):
            phase = np.exp(1j * np.angle(np.vdot(theirs, ours)))
            assert abs(ours - phase * theirs).max() < 1e-15


@pytest.mark.parametrize("qubits", [1, 2, 5])
def test_damping(qubits):
    rng = np.random.default_rng(qubits)
    batch, vectors = random_batch(rng, Register(qubits, False))
    damped = range(0, qubits, 2)
    amounts = rng.normal(size=len(damped))
    stage = Stage("damping", tuple(((qubit, "D"),) for qubit in damped), np.ones(len(damped)), np.arange(len(damped)))
    norms = damp(batch.vectors, Step(stage, amounts))
    for qubit, amount in zip(damped, amounts, strict=True):
        vectors = applied(np.diag([1, np.exp(-amount / 2)]), qubit, vectors)
    assert norms == pytest.approx(np.linalg.norm(vectors, axis=1) ** 2, rel=1e-14)
    assert abs(batch.vectors * np.sqrt(norms)[:, None] - vectors).max() < 1e-14


@everywhere
def test_what_a_batch_tells_of_its_states(monkeypatch, register):
    monkeypatch.setattr(batches, "_AT_ONCE", 4)
    rng = np.random.default_rng(register.qubits)
    (bras, left), (kets, right) = random_batch(rng, register), random_batch(rng, register, 2)
    assert abs(bras.overlaps(kets) - left.conj() @ right.T).max() < 1e-14
    other = random_batch(rng, Register(register.qubits, False), 1)[1][0]
    assert abs(bras.amplitudes_on(other) - left @ other.conj()).max() < 1e-14
    assert bras.weights_at(np.arange(2**register.bits)) == pytest.approx(1, abs=1e-14)
    assert (wholes(bras.children(np.array([2, 1, 1, 0]))) == left[[2, 1, 1, 0]]).all()


def test_whole_vectors_are_halved_only_if_they_are_symmetric():
    rng = np.random.default_rng(4)
    _, vectors = random_batch(rng, Register(5, True))
    assert (wholes(Batch.halves_of(vectors)) == vectors).all()
    with pytest.raises(DamagedError, match="symmetry"):
        Batch.halves_of(random_batch(rng, Register(5, False))[1])


@everywhere
@pytest.mark.parametrize("blocks", [1, 4, 2**18])
def test_drawing_by_blocks_draws_what_the_whole_diagonal_does(monkeypatch, register, blocks):
    monkeypatch.setattr(drawing, "_MOST_BLOCKS", blocks)
    batch, vectors = random_batch(np.random.default_rng(5), register)
    weights = np.array([0.7, -0.1, 0.4])

    def drawn(walk):
        engine = type("Engine", (), {"draws_at_once": 64, "walk": staticmethod(walk)})
        return draw(engine, register.qubits, 200, np.random.default_rng(6))

    by_blocks = drawn(lambda count: drawing.walk_batch(batch, weights, count))
    assert (by_blocks == drawn(lambda count: walk_diagonal(weights @ abs(vectors) ** 2, count))).all()
