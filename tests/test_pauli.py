import itertools

import numpy as np
import pytest
from support import matrix, random_label

import tnnafqa as tq
from tnnafqa.noise.channels import heating, parse_channel
from tnnafqa.pauli.groups import commuting_groups
from tnnafqa.pauli.strings import label_of, parse


def random_sum(rng, qubits=4, terms=7):
    return tq.PauliSum([(random_label(rng, qubits, rng.integers(1, 5)), rng.normal()) for _ in range(terms)])


@pytest.mark.parametrize("label", ["Z0 Y3", "Y3 Z0", "ZIIY", " Z0Y3 ", "Z0 I1 Y3"])
def test_spellings_of_one_string(label):
    assert list(tq.PauliSum(label)) == ["Z0 Y3"]


@pytest.mark.parametrize("label", ["Q1", "Z", "z0", "Z0 X0", "Z-1", "Z4", "ZIIIZ", 3, None, "Z0,Z1"])
def test_bad_labels_are_named(label):
    with pytest.raises(tq.InputError, match=str(label).strip()):
        parse(label, 4)


@pytest.mark.parametrize("seed", range(8))
def test_commutators_match_matrices(seed):
    rng = np.random.default_rng(seed)
    left, right = random_sum(rng), random_sum(rng)
    a, b = matrix(left, 4), matrix(right, 4)
    np.testing.assert_allclose(matrix(tq.i_commutator(left, right), 4), 1j * (a @ b - b @ a), atol=1e-12)
    np.testing.assert_allclose(matrix(2 * left - right / 4, 4), 2 * a - b / 4, atol=1e-12)


@pytest.mark.parametrize("label", ["D0", "D2", "Y1", "X0 Z3", "X0 Y1 Z2"])
def test_heating_is_the_adjoint_dissipator(label):
    operator = random_sum(np.random.default_rng(1), terms=20)
    h, jump = matrix(operator, 4), matrix(label, 4)
    number = jump.conj().T @ jump
    expected = jump.conj().T @ h @ jump - (number @ h + h @ number) / 2
    np.testing.assert_allclose(matrix(heating([parse_channel(label)], operator)[0], 4), expected, atol=1e-12)


def test_groups_commute_and_come_in_the_documented_order():
    labels = ["X0 Z1", "Y1 Y2", "X1", "Z0 Z2", "Z0 Y2", "X0 Y3", "I"]
    groups = [[label_of(s) for s in group] for group in commuting_groups(map(parse, labels))]
    assert groups == [["Z0 Z2"], ["X1"], ["Y1 Y2"], ["X0 Z1", "X0 Y3"], ["Z0 Y2"]]
    for group in commuting_groups(map(parse, random_sum(np.random.default_rng(0), terms=40))):
        for a, b in itertools.combinations([matrix(label_of(string), 4) for string in group], 2):
            np.testing.assert_array_equal(a @ b, b @ a)


def test_sums_take_numpy_numbers_and_the_built_in_sum():
    terms = [weight * tq.PauliSum(f"Z{qubit}") for qubit, weight in enumerate(np.array([0.5, 2.0]))]
    assert sum(terms) == {"Z0": 0.5, "Z1": 2.0}
    with pytest.raises(tq.InputError, match="by 0"):
        terms[0] / 0
