"""Whatever the field's libraries save is read with the same energies, or with a warning or a refusal."""

import random
import re
import warnings

import numpy as np
import pytest
import savers
from mangling import damage
from support import matrix

import tnnafqa as tq
from tnnafqa.problems.readers import FILE_KINDS, FORMATS

SEEDS = range(12)
# These ways of saving are always refused, each with this cause.
REFUSED = {
    "gexf": "GEXF",
    "pajek": "Pajek",
    "multiline_adjlist": "multiline adjacency list",
    "adjacency_data": "node_link_data",
    "cytoscape_data": "node_link_data",
    "to_dict_of_dicts": "nodes with their neighbours",
    "pickle": "a pickle",
    "to_pickle": "a pickle",
    "named columns: to_string": "row numbers",
    "to_qubo": "Python dicts",
    "to_ising": "Python dicts",
    "printed model": "printed dimod model",
    "constrained to_file": "dimod's wider models",
    "RuntimeEncoder": "RuntimeEncoder",
    "matrix of H_p": "Pauli strings",
    "binary": "OpenFermion's binary form",
}
# These leave out what would tell the reader their meaning, so they may warn or be refused, and need not be right.
UNCLEAR = re.compile("without (index|header)|to_json|both ways|^coo$|^graph as|triples")


def outcome(path, expected, options):
    """Whether the file is read rightly, and the text of its warnings or its refusal."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            problem = tq.read_problem(path, **options)
        except tq.InputError as error:
            return False, str(error)
    if expected.ndim == 2:
        found = matrix(problem.hamiltonian, problem.qubits)
    else:
        found = np.array([problem.energy_of("".join(map(str, bits))) for bits in savers.all_bits(problem.qubits)])
    is_right = found.shape == expected.shape and np.allclose(found, expected, rtol=0, atol=1e-12)
    return is_right, " ".join(str(each.message) for each in caught)


@pytest.mark.parametrize("case", savers.CASES)
@pytest.mark.parametrize("seed", SEEDS)
def test_nothing_is_misread_in_silence(tmp_path, case, seed):
    ways, expected, options = case(np.random.default_rng(seed))
    path = tmp_path / "problem"
    for name, write in ways.items():
        write(path)
        is_right, said = outcome(path, expected, options)
        assert is_right or said, name
        if cause := REFUSED.get(name) or REFUSED.get(name.rpartition(": ")[2]):
            assert cause in said, name
        elif not UNCLEAR.search(name) and "3 by 3 matrix" not in said:
            assert is_right, (name, said)


@pytest.mark.parametrize("case", savers.CASES)
@pytest.mark.parametrize("seed", range(2))
def test_damaged_files_give_a_problem_or_an_input_error(tmp_path, case, seed):
    ways, _, _ = case(np.random.default_rng(seed))
    path, rng = tmp_path / "problem", random.Random(seed)
    for write in ways.values():
        write(path)
        sound = path.read_bytes()
        for _ in range(15):
            path.write_bytes(sound)
            damage(path, rng)
            kind, format = rng.choice([None] * 6 + [*FILE_KINDS]), rng.choice([None] * 60 + [*FORMATS])
            try:
                said = tq.read_problem(path, kind, format).source
            except tq.InputError as error:
                said = str(error)
            assert len(said.splitlines()) == 1
            assert len(said) < 1500
